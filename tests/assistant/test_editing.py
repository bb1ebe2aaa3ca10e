"""A batch of changes keeps a person's work, and one bad change costs no other."""

import tomllib

import pytest

from derive.assistant.editing import edited
from derive.assistant.withdrawals import recorded
from derive.errors import InputError
from derive.model.loader import loads
from derive.model.paper import with_main

PAPER = """\
# My own heading.
text = "paper.tex"

[model]
parameters = ["r", "K"]  # both positive

[model.equations]
x = "r x (1 - x/K)"

[equilibria.P]
nonzero = ["x"]

# The first claim.
[[claims]]
id = "2.1"
place = 3
kind = "formula"
at = "P"
of = "x"
printed = "K"  # checked twice
name = "X"
unsure = true
doubt = "a guess"

# The second claim.
[[claims]]
id = "2.1.slope"
kind = "formula"
at = "P"
of = "jacobian[1,1]"
printed = "-r X/K"

# The end.
"""


def edit(changes="", remove=(), text=PAPER):
    return edited(text, changes, remove, loads, "paper.tex")


def claim(name, printed="K", more="place = 3"):
    return f"[[claims]]\nid = '{name}'\nkind = 'formula'\nof = 'K'\nprinted = {printed!r}\n{more}\n"


def ids(result):
    return [c.id for c in result.paper.all_claims]


def test_a_change_sets_only_its_keys_and_the_mark():
    result = edit("[[claims]]\nid = '2.1'\nunsure = false\nby_assistant = false")
    old, new = PAPER.splitlines(), result.text.splitlines()
    assert [line for line in old if line not in new] == ["unsure = true", 'doubt = "a guess"']
    assert [line for line in new if line not in old] == ["by_assistant = true"]
    assert [c.by_assistant for c in result.paper.claims] == [True, False]
    assert not result.paper.by_assistant


def test_bad_changes_are_refused_and_the_rest_are_saved():
    changes = "text = '../other.tex'\n[definitions]\nbad = 'q'\nh = 'K/2'\n"
    changes += claim("a", "2 h") + claim("b", "2 q") + claim("c", more="") + claim("d", "bad")
    result = edit(changes + claim("e", more="place = 3\ncolour = 1") + claim("f"))
    assert ids(result) == ["2.1", "2.1.slope", "a", "f"]
    assert sorted(reason.split(":")[0] for reason in result.refused) == [
        *("claims.b.printed", "claims.c", "claims.d.printed", "claims.e.colour"),
        *("definitions.bad", "text"),
    ]
    assert tomllib.loads(result.text)["text"] == "paper.tex"
    assert result.paper.by_assistant


def test_a_change_that_breaks_another_claim_is_the_one_refused():
    result = edit(claim("a") + "[[claims]]\nid = '2.1'\nname = ''")
    (reason,) = result.refused
    assert reason.startswith("claims.2.1: it would break claims.2.1.slope.printed")
    assert ids(result) == ["2.1", "2.1.slope", "a"]


def test_a_new_system_names_every_claim_that_it_would_break():
    system = "[model]\nparameters = ['a']\nequations = { x = 'a - x' }"
    with pytest.raises(InputError, match=r"(?s)Nothing was saved.*claims\.2\.1\..*2\.1\.slope"):
        edit(system, ["model"])
    result = edit(system, ["model", "claims"])
    assert [p.name for p in result.paper.model.parameters] == ["a"]
    assert result.paper.by_assistant


def test_comments_stay_with_what_follows_them():
    changes = "[scenarios.s]\nparameters = { r = 1.50, K = 2 }\n" + claim("new")
    result = edit(changes, ["claims.2.1.slope"])
    assert '# The first claim.\n[[claims]]\nid = "2.1"' in result.text
    assert "# The end." in result.text
    assert result.text.index("[scenarios.s]") < result.text.index("[[claims]]")
    assert '"1.50"' in result.text
    result = edit(remove=["claims.2.1"], text=PAPER.replace("-r X/K", "-r"))
    assert '# The second claim.\n[[claims]]\nid = "2.1.slope"' in result.text


def test_a_claim_can_be_put_before_another():
    assert ids(edit(claim("a", more="place = 3\nbefore = '2.1'"))) == ["a", "2.1", "2.1.slope"]


def test_further_systems_are_changed_entry_by_entry():
    first = edit("[systems.two]\nparameters = ['a']\nequations = { y = 'a - y' }")
    changes = "[systems.two.equilibria]\nQ = { nonzero = ['y'] }\nW = { nonzero = ['z'] }"
    result = edit(changes, text=first.text)
    (system,) = result.paper.systems
    assert [e.name for e in system.equilibria] == ["Q"]
    assert (system.by_assistant, result.paper.by_assistant) == (True, False)
    swapped = with_main(result.paper, "two")
    assert (swapped.by_assistant, swapped.systems[0].by_assistant) == (True, False)
    assert edit(remove=["systems.two"], text=result.text).paper.systems == ()


@pytest.mark.parametrize(
    "path", ["text", '"text"', "model.by_assistant", "withdrawn.a", "claims.none", "model.none"]
)
def test_what_cannot_be_removed(path):
    text = PAPER.replace("[model]", "[withdrawn]\na = 'removed'\n[model]\nby_assistant = true")
    with pytest.raises(InputError, match="Nothing was saved"):
        edit(remove=[path], text=text)


def test_a_finding_that_is_removed_or_softened_is_recorded():
    before = edit(claim("2.2", "2 K") + claim("soft", "3 K") + claim("true")).text
    after = edit("[[claims]]\nid = 'soft'\nunsure = true", ["claims.2.2", "claims.true"], before)
    assert loads(recorded(before, after.text, loads)).withdrawn == {
        "2.2": "refuted at line 3, then removed",
        "soft": "refuted at line 3, then changed in unsure",
    }


def test_a_further_digit_is_a_change():
    text = edit(claim("a", 1.5)).text
    result = edit("[[claims]]\nid = 'a'\nprinted = 1.50", text=text)
    assert result.paper.claims[-1].printed[0].text == "1.50"


def test_claims_with_a_table_between_them_keep_their_comments():
    text = PAPER.replace("# The second", "# A context.\n[contexts.c]\nat = 'P'\n\n# The second")
    result = edit("[contexts.d]\nat = 'P'", text=text)
    assert '# The second claim.\n[[claims]]\nid = "2.1.slope"' in result.text
    assert "# A context.\n[contexts.c]" in result.text
    assert "[contexts.d]" in result.text


def test_a_batch_that_was_not_saved_needs_only_its_corrections():
    batch = "[systems.s]\nparameters = ['r']\ntypo = 1\nequations = { x = '-r x' }\n" + claim("a")
    with pytest.raises(InputError, match="Nothing was saved, since"):
        edit(batch)
    corrections = "[systems.s]\ntypo = ''\n[[claims]]\nid = 'a'\nnote = 'again'"
    result = edited(PAPER, corrections, (), loads, "paper.tex", [batch])
    assert [system.system for system in result.paper.systems] == ["s"]
    assert (result.paper.claims[-1].id, result.paper.claims[-1].note) == ("a", "again")


def test_changes_may_come_in_a_markdown_fence():
    assert edit(f"\n```toml\n{claim('a')}```\n").text == edit(claim("a")).text
