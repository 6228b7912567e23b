"""The scripts behind the validation pages. They share the yardsticks in tests/truths."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("WAVESS_DATA", ROOT.parent / "shared" / "data"))
SKIPPED = 77  # a script's exit status when its public data is absent

sys.path.append(str(ROOT / "tests"))


def public_data(name: str) -> Path:
    """Return a file or folder of the public data, or end the script as skipped."""
    path = DATA / name
    if not path.exists():
        print(f"Skipped: {path} is absent. Set WAVESS_DATA to the folder that holds {name}.")
        sys.exit(SKIPPED)
    return path
