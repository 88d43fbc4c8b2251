"""Imports run one way, and only the rule compiler sees its own insides."""

import ast
import graphlib

from conftest import ROOT

import ludjax

PACKAGE = ROOT / "ludjax"
# A folder may import those on earlier lines.
LAYERS = [
    ["circuits", "boards", "language"],
    ["core"],
    ["ludemes", "lowering"],
    ["rules"],
    ["features", "value"],
    ["search"],
    ["learning"],
    ["arena"],
    ["pictures"],
    ["report", "analysis", "play", "study", "benchmark", "adapters"],
    ["cli"],
]
LEVELS = {folder: level for level, folders in enumerate(LAYERS) for folder in folders}
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def imported_by(module):
    names = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return names & TREES.keys()


def folder_of(module):
    return module.split(".")[1]


def level_of(module):
    folder = folder_of(module)
    if folder.startswith("__") or folder == "parts":
        return len(LAYERS)
    return -1 if folder.startswith("_") else LEVELS[folder]


def test_imports_run_one_way_between_folders():
    crossings = [(a, b) for a in TREES for b in imported_by(a) if folder_of(a) != folder_of(b) and level_of(a) >= 0]
    assert len(crossings) > 100
    assert [(a, b) for a, b in crossings if level_of(b) >= level_of(a)] == [("ludjax.__init__", "ludjax.parts")]
    assert [(a, b) for a in TREES for b in imported_by(a) if level_of(a) < 0 <= level_of(b)] == []


def test_no_modules_import_each_other_even_for_types():
    order = graphlib.TopologicalSorter({module: imported_by(module) for module in TREES}).static_order()
    assert set(order) == TREES.keys()


def test_only_the_rules_see_a_games_private_attributes():
    private = {name for name in vars(ludjax.load_game("tic_tac_toe")) if name.startswith("_")}
    assert "_engine" in private
    for module, tree in TREES.items():
        read = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and node.attr in private)
        assert folder_of(module) == "rules" or {ast.unparse(node.value) for node in read} <= {"self"}, module


def test_ludemes_know_neither_bits_nor_loops():
    for module in TREES:
        if folder_of(module) in ("core", "ludemes"):
            assert not {"circuits", "lowering"} & set(map(folder_of, imported_by(module))), module
