"""Inside the audit, imports point one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import derive.audit

ROOT = Path(derive.audit.__file__).parent
ORDER = [
    *("verdict", "faults", "expressions", "sampling", "proof", "judgement", "meaning", "wording"),
    *("implication", "properties", "kinds", "totals", "special", "undefined", "judge", "repair"),
    *("questions", "impact", "thresholds", "scripts", "explanation", "evidence", "failures"),
    "auditor",
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in ROOT.rglob("*.py")
    if path.name != "__init__.py"
}


def imported(module):
    """The audit's modules that this one imports, anywhere in its text."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return {other for other in MODULES if f"derive.audit.{other}" in names}


def rank(module):
    return ORDER.index(module.split(".")[0])


def test_no_import_points_forward():
    pairs = [(module, other) for module in MODULES for other in imported(module)]
    assert ("auditor", "judge") in pairs
    assert [(module, other) for module, other in pairs if rank(other) > rank(module)] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: imported(module) for module in MODULES}
    assert list(TopologicalSorter(graph).static_order())[-1] == "auditor"
