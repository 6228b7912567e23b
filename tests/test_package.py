"""Rules for the package as a whole."""

import ast
import inspect
import re

import pytest

import wavess as ws

from support import ROOT

MAY_IMPORT = {
    "lti": set(),
    "waves": set(),
    "prediction": {"lti", "waves"},
    "wec": {"lti", "waves"},
    "loop": {"lti", "waves", "prediction", "wec"},
    "io": {"lti", "waves", "prediction", "wec", "loop"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_from_those_below_it(folder):
    used = {
        [*node.module.split("."), node.names[0].name][1]
        for path in (ROOT / "wavess" / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("wavess")
    }
    assert {name for name in used if not name.startswith("_")} <= MAY_IMPORT[folder] | {folder}


def public_callables():
    for name in ws.__all__:
        member = getattr(ws, name)
        if name not in {"Controller", "WavessWarning"}:  # never called
            yield pytest.param(member, id=name)
        for method, function in inspect.getmembers(member, inspect.isroutine):
            ours = (getattr(function, "__module__", None) or "").startswith("wavess")
            if ours and not method.startswith("_"):
                yield pytest.param(function, id=f"{name}.{method}")


@pytest.mark.parametrize("function", list(public_callables()))
def test_every_public_argument_is_documented(function):
    text = inspect.getdoc(function)
    assert text
    headings = " ".join(re.findall(r"^(\*?\w+(?:, \*?\w+)*)(?: :.*)?$", text, re.MULTILINE))
    documented = {"self", *re.findall(r"\w+", headings), *re.findall(r"`(\w+)`", text)}
    assert set(inspect.signature(function).parameters) <= documented
