"""The scorer of the corpus benchmark, on outputs whose score is known."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.corpus.__main__ import main
from benchmarks.corpus.documents import LABELS, Judgement, Printed, read_label
from benchmarks.corpus.places import locator, meet, places
from benchmarks.corpus.scoring import TO_CHECK, score
from benchmarks.corpus.systems import difference

CORPUS = Path(__file__).with_name("corpus")
LABEL = read_label(CORPUS / "two-models.toml")
TANK = {"N": "q - N*(d + b*P)", "P": "P*(b*N - d - g*Z)", "Z": "Z*(g*P - d)"}
MATRIX = r"\begin{pmatrix} -d & -b q/d & 0 \\ 0 & b q/d - d & 0 \\ 0 & 0 & -d \end{pmatrix}"


def claim(place, printed, verdict="verified", kind="formula", **more):
    words = {"id": printed, "statement": "", "method": "", "printed": [printed]}
    return words | {"place": place, "verdict": verdict, "kind": kind} | more


def scored(*claims, label=LABEL):
    return score(label, {"claims": claims})


def test_a_run_is_kept_and_can_be_scored_again(tmp_path, capsys):
    command = [str(CORPUS), "--labels", str(CORPUS), "--out", str(tmp_path)]
    main(command)
    kept = tmp_path / "two-models.json"
    assert json.loads(kept.read_text())["claims"]
    claims = [
        claim("line 12", "m/c"),
        claim("line 12", "a/r", "refuted"),
        claim("line 19", "q/d"),
        claim("line 3, lines 19-20", MATRIX),
        claim("line 21", "b q < d^2", kind="condition"),
    ]
    kept.write_text(json.dumps({"systems": [{"equations": TANK}], "claims": claims}))
    main([*command, "--again"])
    row = "| all | 1/1 | 1/1 | 4/4 (100%) | 3/3 (100%) | 1/0/0 | 0 | 1 | 0 | 0 |"
    assert row in capsys.readouterr().out


def test_an_equation_number_stands_for_its_lines():
    locate = locator(CORPUS / "two-models" / "two-models.tex")
    assert meet(locate("(2)"), places("10"))
    assert not meet(locate("(2)"), places("12-21"))
    assert locate("line 12") == places("12")
    assert locate("(9)") == ()


def test_a_paper_file_is_checked_in_place_of_its_document(tmp_path, capsys):
    shutil.copytree(CORPUS / "two-models", tmp_path / "two-models")
    (tmp_path / "two-models" / "two-models.toml").write_text(
        """
        text = "two-models.tex"
        model.parameters = ["r", "a", "c", "m"]
        model.equations = { x = "r x - a x y", y = "c x y - m y" }
        equilibria.E.nonzero = ["x", "y"]
        claims = [{ id = "y", place = "12", kind = "formula", at = "E", of = "y", printed = "a/r" }]
        """
    )
    main([str(CORPUS), "--labels", str(CORPUS), "--papers", str(tmp_path)])
    assert "| 0/4 (0%) | 0/3 (0%) | 1/0/0 | 0 | 1 |" in capsys.readouterr().out


def test_most_of_a_matrix_must_be_decided():
    half = [claim("20", entry) for entry in ("-d", "-d", "0", "-b q/d")]
    assert scored(*half).decided == 0
    assert scored(*half, claim("20", "b q/d - d")).decided == 1


def test_a_claim_must_be_decided_and_of_a_fitting_kind():
    assert scored(claim("21", "b q < d^2", "undecided", "condition")).decided == 0
    assert scored(claim("21", "b q")).decided == 0


def test_a_claim_decides_one_result_only():
    numbers = [Printed("number", places("5"), what) for what in ("first", "second")]
    label = replace(LABEL, results=(*numbers, Printed("number", places("5"), "third", value=0.3)))
    assert scored(claim("5", "0.1", kind="number"), label=label).decided == 1


def test_a_matrix_decides_no_equilibrium_beside_it():
    missed = scored(claim("line 19, line 20", MATRIX)).missed
    assert [result.kind for result, _ in missed] == ["equilibrium", "equilibrium", "theorem"]


def test_a_question_is_no_finding():
    result = scored(claim("12", "a/r", "undecided", question=True))
    assert [fate for _, fate in result.errors] == ["asked"]
    assert not result.findings


def test_a_new_finding_waits_for_a_judgement():
    finding = claim("19", "q/d", "refuted")
    assert scored(finding).findings[0][1] == TO_CHECK
    judged = replace(LABEL, judged=(Judgement(places("19"), "formula", "false", "it is right"),))
    assert scored(finding, label=judged).findings[0][1] == "false"


def test_the_main_system_is_the_first():
    systems = [{"equations": {"x": "r*x"}}, {"equations": TANK}]
    result = score(LABEL, {"systems": systems})
    assert result.model == "its variables are x"
    assert result.is_listed


@pytest.mark.parametrize(
    ("read", "is_exact"),
    [
        ("-lambda*T^*(t) + varphi1*F(T^*(t - tau))**2", True),
        ("-lambda*T^* + phi_1*F(T^*)**2", False),
        ("-lambda*T^* + phi_1*G(T^*(t - tau))**2", False),
        ("-lambda*T^* + phi_2*F(T^*(t - tau))**2", False),
    ],
)
def test_systems_are_compared_by_value_up_to_spelling(read, is_exact):
    label = {"T_star": "phi_1*F(T_star(t - tau))^2 - lambda*T_star"}
    assert (not difference(label, {}, {"T^*": read})) == is_exact


def test_a_superscript_in_brackets_is_part_of_a_name():
    assert not difference({"x": "b_W_air*x^n"}, {}, {"x": "(b_W^air)*x**n"})


def test_only_an_optional_definition_may_stay_a_symbol():
    label, total = {"x": "x/N"}, {"N": "x + 1"}
    assert difference(label, total, label)
    assert not difference(label, {}, label, total)
    assert not difference(label, {}, {"x": "x/(1 + x)"}, total)


def test_places_meet_only_in_one_file_or_column():
    assert not meet(places("body.tex:5"), places("line 5"))
    boxes = places("page 2 at 50,700,290,720, page 3 at 72,410,290,452")
    assert meet(boxes, places("page 3 at 0,440,300,470"))
    assert not meet(boxes, places("page 3 at 300,440,600,470"))


def test_every_label_can_be_read_and_evaluated():
    for path in LABELS.glob("*.toml"):
        label = read_label(path)
        for reading in label.readings:
            zero = dict.fromkeys(reading, "0")
            assert difference(reading, label.definitions, zero).startswith("it has"), path.name


def test_a_name_may_have_two_stars():
    assert difference({"u_star_star": "-a*u_star_star"}, {}, {"u^{**}": "-(u^{**})*a"}) == ""
