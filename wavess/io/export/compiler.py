"""Building an FMU's shared library, for the platform that Python runs on."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from wavess._checks import shown

_USUAL = ("cc", "gcc", "clang")
_PLATFORMS = {"win32": ("win", ".dll"), "darwin": ("darwin", ".dylib"), "linux": ("linux", ".so")}
_FLAGS = ["-std=c99", "-O2", "-shared", "-fPIC", "-fvisibility=hidden"]
_SHOWN_OUTPUT = 2000  # characters


def find_compiler(compiler: str | os.PathLike[str] | None) -> list[str] | None:
    """Return the command that `compiler` names, or else that of ``CC`` or a usual one, if any."""
    if compiler is None:
        named = [os.environ["CC"]] if os.environ.get("CC") else _USUAL
        return next(filter(None, map(_command, named)), None)
    if not isinstance(compiler, str | os.PathLike) or not (found := _command(os.fspath(compiler))):
        raise ValueError(
            f"the compiler {shown(compiler)} was not found. Give the name or the path of gcc or "
            "clang, or leave it out to have one looked for."
        )
    return found


def _command(text: str) -> list[str] | None:
    """Return a program's path with any options after it, or None if there is no such program."""
    words = [text] if shutil.which(text) else shlex.split(text, posix=os.name == "posix")
    program = shutil.which(words[0]) if words else None
    return [str(Path(program).absolute()), *words[1:]] if program else None


def build_library(command: list[str], sources: Mapping[str, str], name: str) -> dict[str, bytes]:
    """Return the library, under its path in an FMU."""
    system, suffix = _PLATFORMS.get(sys.platform, (sys.platform, ".so"))
    with tempfile.TemporaryDirectory() as folder:
        for file, text in sources.items():
            Path(folder, file).write_text(text, encoding="ascii")
        units = [file for file in sources if file.endswith(".c")]
        line = [*command, *_FLAGS, *units, "-o", name + suffix]
        done = subprocess.run(line, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode or not Path(folder, name + suffix).exists():
            raise ValueError(
                f"the FMU's binary could not be built by `{shlex.join(line)}`. Name a compiler "
                "that takes gcc's options, or ask for the sources alone. It said:\n"
                f"{(done.stderr or done.stdout)[-_SHOWN_OUTPUT:]}"
            )
        platform = f"{system}{64 if sys.maxsize > 2**32 else 32}"
        return {f"binaries/{platform}/{name}{suffix}": Path(folder, name + suffix).read_bytes()}
