"""The package's structure: its rows, no import circles, and private names kept private."""

import ast
import graphlib

import pytest

from support import ROOT

MAY_IMPORT = {
    "lti": set(),
    "waves": set(),
    "prediction": {"lti", "waves"},
    "analysis": {"lti", "waves", "prediction"},
    "wec": {"lti", "waves"},
}
for folder in ("preview", "controllers", "simulation", "io"):  # each may use all before it
    MAY_IMPORT[folder] = set(MAY_IMPORT)
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in (ROOT / "wavess").rglob("*.py")
}
DOCUMENTED = {"_replace", "_asdict", "_fields", "_make", "_exit"}  # of named tuples, and of os


def imports(tree):
    """Return the package's modules that `tree` imports anywhere, for annotations too."""
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            inner = {f"{node.module}.{each.name}" for each in node.names}
            found |= {name if name in TREES else node.module for name in inner}
    return found & TREES.keys()


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in DOCUMENTED


def borrowed_private_names(tree):
    """Return the private names that `tree` imports, or reads from an object without defining."""
    defined, used = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("wavess"):
            used |= {each.name for each in node.names if f"{node.module}.{each.name}" not in TREES}
        elif isinstance(node, ast.Attribute):
            own = ast.unparse(node.value) in {"self", "cls", "super()"}
            (defined if own else used).add(node.attr)
    return set(filter(is_private, used - defined))


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_from_the_rows_above_it(folder):
    inside = [tree for name, tree in TREES.items() if name.split(".")[1:2] == [folder]]
    used = {[*name.split("."), "wavess"][1] for tree in inside for name in imports(tree)}
    assert inside
    assert {name for name in used if not name.startswith("_")} <= MAY_IMPORT[folder] | {folder}


def test_no_modules_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({name: imports(tree) for name, tree in TREES.items()})
    assert set(order.static_order()) == set(TREES)


def test_no_module_uses_the_private_names_of_another():
    borrowed = {name: borrowed_private_names(tree) for name, tree in TREES.items()}
    assert {name: names for name, names in borrowed.items() if names} == {}


def test_the_checks_see_what_they_are_meant_to_refuse():
    tree = ast.parse("from wavess.waves.seas.spectra import _CUTOFF\nmodel._realise(self._own)")
    assert imports(tree) == {"wavess.waves.seas.spectra"}
    assert borrowed_private_names(tree) == {"_CUTOFF", "_realise"}
