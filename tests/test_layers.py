"""Imports point only back along the flow of data."""

import ast
from pathlib import Path

import pytest

import derive

ROOT = Path(derive.__file__).parent
LAYERS = [
    *("errors", "budget", "cache_folder", "notation", "model", "symbolic", "numeric", "confirm"),
    *("audit", "result", "report", "importers", "notebook", "run", "api", "cli", "__main__"),
]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("derive."))


def test_every_part_has_a_layer():
    parts = {path.relative_to(ROOT).parts[0].removesuffix(".py") for path in ROOT.rglob("*.py")}
    assert parts == {*LAYERS, "__init__"}


@pytest.mark.parametrize("layer", LAYERS)
def test_no_import_points_forward(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    files = [*ROOT.glob(f"{layer}.py"), *ROOT.glob(f"{layer}/**/*.py")]
    assert [(f.name, name) for f in files for name in imported(f) if name in later] == []
