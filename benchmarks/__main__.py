"""Run a group of benchmarks, from the checkout's root: python -m benchmarks accuracy"""

import argparse
import os
import subprocess
import sys

from benchmarks import ROOT, SKIPPED

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_VERDICTS = {0: "passed", SKIPPED: "skipped"}


def scripts(group: str) -> list[str]:
    """Return the group's modules. One whose name starts with "_" only serves the others."""
    paths = sorted((ROOT / "benchmarks" / group).glob("[!_]*.py"))
    return [f"benchmarks.{group}.{path.stem}" for path in paths]


def run(script: str) -> str:
    """Run a script in a process of its own, so that no other's memory or caches count."""
    print(f"\n== python -m {script}", flush=True)
    done = subprocess.run([sys.executable, "-m", script], cwd=ROOT, env=os.environ | _ONE_THREAD)
    return _VERDICTS.get(done.returncode, "FAILED")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("group", choices=["accuracy", "speed"])
    parser.add_argument("--list", action="store_true", help="name the scripts, and run none")
    arguments = parser.parse_args()
    if arguments.list:
        print(*scripts(arguments.group), sep="\n")
        return 0
    verdicts = {script: run(script) for script in scripts(arguments.group)}
    print("", *(f"{verdict:<8}{script}" for script, verdict in verdicts.items()), sep="\n")
    return int("FAILED" in verdicts.values())


if __name__ == "__main__":
    sys.exit(main())
