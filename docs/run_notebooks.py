"""Run the notebooks and store their outputs: python docs/run_notebooks.py [NOTEBOOK ...]

Figures get a palette, which cuts them to a third, and nothing of the machine is kept.
"""

import base64
import io
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
# Python prints a warning after its file's path, and before the line that caused it.
_WARNING = re.compile(r"^\S+\.py:\d+: (\w*Warning: .*\n)(?:  .*\n)?", re.MULTILINE)


def run(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(NOTEBOOKS, Path(scratch, "notebooks"))
        client = NotebookClient(notebook, timeout=1200, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            _tidy(output)
    notebook.metadata = nbformat.from_dict(METADATA)
    nbformat.write(notebook, path)


def _tidy(output: nbformat.NotebookNode) -> None:
    if "text" in output:
        output.text = _WARNING.sub(r"\1", output.text)
    elif "image/png" in output.data:
        output.data["image/png"] = _with_palette(output.data["image/png"])


def _with_palette(png: str) -> str:
    image, stored = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    image = image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(stored, "png", optimize=True)
    return base64.b64encode(stored.getvalue()).decode()


if __name__ == "__main__":
    os.environ.pop("MPLBACKEND", None)  # or the figures are not captured
    for path in map(Path, sys.argv[1:] or sorted(NOTEBOOKS.glob("*.ipynb"))):
        run(path)
        print(f"{path.name}: {path.stat().st_size / 1e3:.0f} kB", flush=True)
