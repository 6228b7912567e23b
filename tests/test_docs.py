"""The manual says what the package does: its examples run, and its links lead somewhere.

The notebooks are run by `.ci/run`, as it builds the site.
"""

import json
import re

import pytest

import wavess as ws
from wavess.cli.main import main

from support import ROOT

DOCS = ROOT / "docs"
REFERENCE = DOCS / "reference"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def read(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", read(page), re.MULTILINE | re.DOTALL)


def links(page):
    """Return each link's file and anchor; code and mathematics have brackets of their own."""
    prose = re.sub(r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$\n]*\$", "", read(page), flags=re.DOTALL)
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose)
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def name_of(path):
    return path.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name_of)
def test_examples_run_in_order_in_an_empty_folder(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for number, example in enumerate(examples(page), 1):
        exec(compile(example, f"{page.name}, example {number}", "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in links(page):
        assert path.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(path).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page_and_notebook():
    readme = read(PAGES[0])
    pages = [*DOCS.glob("*.md"), *DOCS.glob("how-to/*.md"), *REFERENCE.glob("*.md"), *NOTEBOOKS]
    assert [name_of(page) for page in pages if name_of(page) not in readme] == []


def test_each_page_is_linked_from_the_index_or_from_the_page_named_as_its_folder():
    def parent(page):
        overview = page.parent.with_suffix(".md")
        return overview if overview in PAGES else DOCS / "index.md"

    pages = set(PAGES + NOTEBOOKS) - {DOCS / "index.md"}
    assert sorted(name_of(page) for page in pages if page not in dict(links(parent(page)))) == []


def test_each_figure_is_shown_and_has_its_script():
    shown = {path for page in PAGES for path, _ in links(page)}
    for figure in (DOCS / "figures").glob("*.png"):
        assert figure in shown
        assert figure.with_suffix(".py").exists()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_notebooks_are_stored_run_and_small(path):
    """`python docs/run_notebooks.py` stores them so."""
    cells = [cell for cell in json.loads(read(path))["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    figures = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(figures)
    assert not re.findall(r"Traceback|site-packages|/(?:tmp|home|Users)/", json.dumps(outputs))
    assert path.stat().st_size < 300_000


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_a_notebooks_links_lead_to_files(path):
    cells = [cell for cell in json.loads(read(path))["cells"] if cell["cell_type"] == "markdown"]
    prose = "".join(line for cell in cells for line in cell["source"])
    files = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [file for file in files if not (path.parent / file).exists()] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {ws.__version__}\n" in read(ROOT / "CITATION.cff")


def test_the_reference_lists_every_public_name():
    reference = read(REFERENCE / "api.md")
    assert [name for name in ws.__all__ if not re.search(rf"`{name}\b", reference)] == []


@pytest.mark.parametrize("command", ["demo", "predict", "reflection", "layout", "loop", "export"])
def test_the_manual_names_every_flag(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+[a-z]", capsys.readouterr().out)) - {"--help"}
    manual = read(REFERENCE / "command-line.md") + read(REFERENCE / "records.md")
    assert [flag for flag in flags if flag not in manual] == []
