"""The site's navigation, from plain Markdown, so that the pages need no directives.

Each section of docs/index.md is a group of the pages that it links to. A page named as a folder,
such as theory.md, holds that folder's pages. Any other page is listed last.
"""

import posixpath
import re
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

_LINK = re.compile(r"\]\((?!http)([^)#]+)\.(?:md|ipynb)\)")
_REFERENCE = "docs/reference/names/"  # generated, and listed beside api.md


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _add_contents)
    app.connect("doctree-read", _check_notebook)
    app.connect("build-finished", _add_front_door)
    return {"parallel_read_safe": True}


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    pages = app.env.found_docs
    if page == app.config.root_doc:
        left = {name for name in pages - {page} if posixpath.dirname(name) not in pages}
        left = {name for name in left if not name.startswith(_REFERENCE)}
        for section in re.split(r"^## ", source[0], flags=re.MULTILINE)[1:]:
            group = [name for name in _linked(page, section) if name in left]
            if "docs/reference/api" in group:
                group.insert(group.index("docs/reference/api") + 1, f"{_REFERENCE}index")
            source[0] += _contents(group, caption=section.partition("\n")[0])
            left -= set(group)
        source[0] += _contents(sorted(left), caption="More")
    elif inside := sorted(name for name in pages if posixpath.dirname(name) == page):
        linked = [name for name in _linked(page, source[0]) if name in inside]
        source[0] += _contents(list(dict.fromkeys(linked + inside)))


def _linked(page: str, text: str) -> list[str]:
    folder = posixpath.dirname(page)
    targets = (posixpath.normpath(f"{folder}/{target}") for target in _LINK.findall(text))
    return list(dict.fromkeys(targets))


def _contents(pages: list[str], caption: str = "") -> str:
    if not pages:
        return ""
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    entries = ["Overview </README>" if page == "README" else f"/{page}" for page in pages]
    return "\n".join(["", "", "```{toctree}", *options, "", *entries, "```", ""])


def _check_notebook(app: Sphinx, tree: nodes.document) -> None:
    page = app.env.docname
    if page.startswith("notebooks/") and not any(tree.findall(nodes.image)):
        getLogger(__name__).warning("the notebook shows no figure", location=page)


def _add_front_door(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        redirect = f'<meta http-equiv="refresh" content="0; url={app.config.root_doc}.html">\n'
        Path(app.outdir, "index.html").write_text(f"<!doctype html>\n{redirect}", encoding="utf-8")
