"""Several systems in one paper file."""

import tomllib

import pytest

from derive.errors import InputError
from derive.importers.document import Draft
from derive.model.loader import loads

FILE = """
[model]
name = "original"
parameters = ["r", "K", "h"]
equations = { x = "r x (1 - x/K) - h x" }

[equilibria.E]
nonzero = ["x"]

[systems.scaled]
parameters = ["a"]
equations = { u = "u (1 - u) - A" }
definitions = { A = "a u" }

[systems.scaled.equilibria.E]
nonzero = ["u"]

[systems.scaled.scenarios.low]
parameters = { a = 0.5 }

[contexts.new]
system = "scaled"
at = "E"

[[claims]]
id = "first"
kind = "rescaling"
system = "scaled"
time = "s"
printed = ['u(s) = x(t)/x_0', 'x_0 = K', 's \\to r t', 'a = h/r']

[[claims]]
id = "second"
kind = "formula"
at = "E"
of = "x"
printed = "K (1 - h/r)"
unsure = "unless repaired"
doubt = "no symbol names it"

[[claims]]
id = "third"
kind = "formula"
context = "new"
of = "u"
printed = "1 - a"
"""


def test_each_system_has_its_own_tables_and_claims():
    paper = loads(FILE)
    (scaled,) = paper.systems
    assert (paper.system, scaled.system) == ("original", "scaled")
    assert [x.name for x in scaled.model.variables] == ["u"]
    assert (list(paper.scenarios), list(scaled.scenarios)) == ([], ["low"])
    assert [claim.id for claim in scaled.claims] == ["first", "third"]
    assert [claim.system for claim in paper.all_claims] == ["scaled", "original", "scaled"]


def test_the_strength_of_the_evidence_is_read():
    (claim,) = loads(FILE).claims
    assert (claim.unsure, claim.unless_repaired, claim.doubt) == (True, True, "no symbol names it")


def test_a_rescaling_may_bring_in_letters_of_its_own():
    claim = loads(FILE).all_claims[0]
    letters = [[s.name for s in formula.tree.symbols] for formula in claim.printed]
    assert letters == [["u", "x", "x_0"], ["x_0", "K"], ["s", "r", "t"], ["a", "h", "r"]]
    assert (claim.rescaling.original, claim.rescaling.time) == ("original", "s")


def test_an_arrow_in_double_quotes_is_no_tab():
    paper = loads(FILE.replace(r"'s \to r t'", r'"s \to r t"'))
    assert paper.all_claims[0].printed[2].text == r"s \to r t"
    assert "single quotes" in paper.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(1 - u) - A", "(1 - q) - A", r":12:\d+: systems.scaled.equations.u: unknown symbol 'q'"),
        ('["u"]', '["x"]', r":16:\d+: systems.scaled.equilibria.E.nonzero: unknown variable"),
        ("a = 0.5", "r = 0.5", "systems.scaled.scenarios.low.parameters.r: unknown parameter"),
        ('parameters = ["a"]', 'parameter = ["a"]', "did you mean 'parameters'"),
        ('"scaled"\nat', '"scale"\nat', "contexts.new.system: unknown system 'scale'"),
        ('name = "original"', 'name = "scaled"', "the name of the main system"),
        ('id = "third"', 'id = "second"', "used twice"),
        ('id = "third"', 'id = "third"\ngiven = ["second"]', "about the system 'original'"),
        ('id = "third"', 'id = "third"\ntime = "s"', "only a rescaling"),
        ('system = "scaled"\ntime', "time", "needs two systems"),
        ("a = h/r", "a > h/r", "as an equation"),
        ("unless repaired", "perhaps", 'true, false or "unless repaired"'),
    ],
)
def test_an_error_names_its_place(old, new, message):
    assert old in FILE
    with pytest.raises(InputError, match=message):
        loads(FILE.replace(old, new))


def test_a_draft_lays_out_a_further_system_in_sections():
    tables = tomllib.loads(FILE)
    text = Draft(tables).toml()
    assert tomllib.loads(text) == tables
    for section in ("equations", "definitions", "equilibria.E", "scenarios.low"):
        assert f"[systems.scaled.{section}]" in text
