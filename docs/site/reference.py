"""A page for each public name, from its docstring, and a link to it wherever it is mentioned."""

import inspect
import re
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

import wavess

_FOLDER = "docs/reference/names"
_MENTION = re.compile(r"(ws\.|wavess\.)?(\w+)(\.\w+)?(\(.*)?", re.DOTALL)
_MEMBERS = """\
   :members:
   :special-members: __call__
   :inherited-members: object, tuple, BaseException, Sequence, StateSpace
"""


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _write_pages)
    app.connect("doctree-read", _link_mentions)
    return {"parallel_read_safe": True}


def _write_pages(app: Sphinx) -> None:
    names = sorted((name for name in wavess.__all__ if name[0] != "_"), key=str.casefold)
    pages = {".gitignore": "*\n"} | {f"{_file(name)}.rst": _page(name) for name in names}
    listing = "".join(f"   {name}\n" for name in names)
    contents = "".join(f"   {_file(name)}\n" for name in names)
    pages["index.rst"] = (
        "Every name, A to Z\n==================\n\n.. currentmodule:: wavess\n\n"
        f".. autosummary::\n   :nosignatures:\n\n{listing}\n.. toctree::\n   :hidden:\n\n{contents}"
    )
    folder = Path(app.srcdir, _FOLDER)
    folder.mkdir(exist_ok=True)
    for old in folder.iterdir():
        if old.name not in pages:
            old.unlink()
    for name, text in pages.items():
        if not (folder / name).exists() or (folder / name).read_text("utf-8") != text:
            (folder / name).write_text(text, "utf-8")


def _file(name: str) -> str:
    """Return a page's name; some file systems would not tell `Sweep` from `sweep`."""
    return f"class-{name}" if name[0].isupper() else name


def _page(name: str) -> str:
    is_class = inspect.isclass(getattr(wavess, name))
    directive = f".. autoclass:: {name}\n{_MEMBERS}" if is_class else f".. autofunction:: {name}\n"
    return f"{name}\n{'=' * len(name)}\n\n.. currentmodule:: wavess\n\n{directive}"


def _link_mentions(app: Sphinx, tree: nodes.document) -> None:
    for literal in list(tree.findall(nodes.literal)):
        match = _MENTION.fullmatch(literal.astext())
        if not match or match[2] not in wavess.__all__:
            continue
        prefix, name, member, call = match.groups("")
        a_plain_word = name.isalpha() and name.islower() and not (prefix or call)
        if a_plain_word or _inside(literal, (nodes.reference, pending_xref, nodes.title)):
            continue
        target = f"wavess.{name}{member}"
        link = pending_xref("", refdomain="py", reftype="obj", reftarget=target)
        literal.replace_self(link)
        link += literal


def _inside(node: nodes.Node, kinds: tuple[type, ...]) -> bool:
    return node.parent is not None and (
        isinstance(node.parent, kinds) or _inside(node.parent, kinds)
    )
