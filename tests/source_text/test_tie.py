"""From a paper file and its text to the verdicts."""

import json

import pytest

import derive
from derive.cli import main
from derive.document.document import Document
from derive.document.pieces import Box, Contents, Maths, Place, Row
from derive.errors import InputError
from derive.model.loader import loads
from derive.run.pipeline import recheck
from derive.run.results_json import audit_json
from derive.source_text.tie import tied
from derive.source_text.transcript import transcribe
from tests.source_text.transcripts import transcript_of

TEXT = r"""\documentclass{article} \newcommand{\slope}[1]{-\frac{r #1}{K}}
\begin{document} We study
\begin{equation} \dot x = r x (1 - x/K) - h x. \end{equation}
At the equilibrium the slope is
\begin{equation} a = \slope{x}, \end{equation}
so that $2a = -2 r x/K$. It is also
\begin{equation} a = h - \rho, \end{equation}
or $a = h - 7 \rho$, or $a = h - q$, where $q$ is the rate of growth. Clearly
\[ K > 0. \]
\end{document}
"""
MODEL = """
[model]
parameters = ["K", "h", "r"]
equations = { x = "r x (1 - x/K) - h x" }
[equilibria.E]
nonzero = ["x"]
[listed]
1 = "the model"
"""


def claim(id="a", of="jacobian[1,1]", **keys):
    keys = {"id": id, "kind": "formula", "at": "E", "of": of, **keys}
    return "[[claims]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items())


@pytest.fixture
def write(tmp_path):
    def write(*claims, text=True):
        (tmp_path / "paper.tex").write_text(TEXT, encoding="utf-16")
        path = tmp_path / "paper.toml"
        path.write_text('text = "paper.tex"\n' * text + MODEL + "".join(claims), encoding="utf-8")
        return path

    return write


def verdicts(path, **options):
    return recheck(derive.load(path, **options)).verdicts


@pytest.mark.parametrize("place", [5, "4-6", "(2)", ["(1)", "line 5"]])
def test_a_claim_that_stands_at_its_place_is_judged(write, place):
    (verdict,) = verdicts(write(claim(printed="-r*x/K", place=place)))
    assert (verdict.verdict, verdict.in_text) == ("verified", "found")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"printed": "-r x/h"}, r"has `-\frac{r x}{K}`; after `- r x /` the text has `K` and"),
        ({"place": 6}, "It stands at (2), line 5"),
        ({"place": "(9)", "emended": "why"}, "the text has no (9)"),
        ({"place": 99}, "the text has no line 99"),
        ({"readings": ["r x/K"]}, "a reading does not stand at (2)"),
    ],
)
def test_one_that_does_not_gets_no_verdict(write, keys, message):
    (verdict,) = verdicts(write(claim(**{"printed": "-r x/K", "place": "(2)", **keys})))
    assert verdict.verdict == "unchecked"
    assert message in verdict.method


@pytest.mark.parametrize(
    ("printed", "in_text"), [("1", "found"), ("1.2", "found"), ("3", "differs")]
)
def test_a_doubtful_comma_is_read_either_way(printed, in_text):
    paper = loads(MODEL + claim(printed=printed, place=1))
    assert tied(paper, transcript_of("Then $x = 1,2$.")).claims[0].in_text == in_text


def test_nothing_is_accused_through_a_mistyped_claim(write):
    first = claim(printed="r x/K", place="(2)", name="a")
    second = claim("twice", of="2 a", printed="-2 r x/K", place=6)
    _, later = verdicts(write(first, second))
    assert later.verdict == "undecided"
    assert "rests on a" in later.method


def test_marks_show_with_and_without_the_text(write):
    marked = claim(printed="h - r", place="(3)", emended="rho is r", worked_out=True)
    for text, in_text in ((True, "differs"), (False, "")):
        (v,) = verdicts(write(marked, text=text))
        assert (v.verdict, v.emended, v.worked_out) == ("verified", "rho is r", True)
        assert v.in_text == in_text


def test_a_needless_emendation_gets_a_warning(write):
    with pytest.warns(UserWarning, match="remove `emended`"):
        derive.load(write(claim(printed="-r x/K", place=5, emended="no need")))


def test_an_undefined_symbol_is_one_finding_with_or_without_the_text(write):
    keys = {"printed": r"h - \rho", "place": "(3)", "name": "a"}
    later = claim("twice", of="2 a", printed="-2 r x/K", place=6)
    confirmed = verdicts(write(claim(**keys), later))
    declared = verdicts(write(claim(**keys, undefined=["rho"]), later, text=False))
    for finding, twice in (confirmed, declared):
        assert (finding.verdict, finding.severity) == ("refuted", "misprint")
        assert finding.undefined == (("rho", "r"),)
        assert finding.correct == "h - r"
        assert twice.verdict == "verified"


def test_if_no_match_holds_the_nearest_is_named(write):
    (finding,) = verdicts(write(claim(printed="K - 7 h_1", undefined=["h_1"]), text=False))
    assert (finding.verdict, finding.undefined) == ("refuted", (("h_1", "h"),))
    assert finding.witness


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        ({"printed": "h - rho", "place": "(3)"}, False, "unknown symbol 'rho'"),
        ({"printed": "h - rho"}, True, "unknown symbol 'rho'"),
        ({"printed": "h - mu", "place": "(3)"}, True, "unknown symbol 'mu'"),
        ({"printed": "h - q", "place": 8}, True, "may define it at line 8"),
        ({"printed": "h - r", "undefined": ["r"]}, False, "'r' is defined"),
        ({"printed": "h - r", "undefined": ["p"]}, False, "'p' is not in `printed`"),
        ({"printed": "h - r", "place": "9-3"}, False, "is not a place"),
    ],
)
def test_bad_input_is_refused(write, keys, text, message):
    with pytest.raises(InputError, match=message):
        derive.load(write(claim(**keys), text=text))


def test_a_file_opens_without_its_text_and_says_so(write, tmp_path):
    path = write()
    other = (tmp_path / "paper.tex").rename(tmp_path / "other.tex")
    with pytest.warns(UserWarning, match=r"paper\.tex does not exist"):
        assert not derive.load(path).text_digest
    with pytest.raises(InputError, match="no such file"):
        derive.load(path, text=tmp_path / "paper.tex")
    assert derive.load(path, text=other).text_digest


def test_the_commands_list_what_is_uncovered_and_the_cache_follows_the_text(
    write, tmp_path, capsys
):
    path = write(claim(printed="-r x/K", place=5), claim("b", printed="h - r"), text=False)
    text = tmp_path / "paper.tex"
    options = [str(path), "--text", str(text), "--jobs", "1"]
    assert main(["check", *options]) == 0
    assert (
        "no claim covers:\n  (3), line 7: a = h - \\rho,\n  line 9: K > 0."
        in capsys.readouterr().out
    )

    report = ["report", *options, "--no-pdf", "--out", str(tmp_path / "out")]
    results = tmp_path / "out" / "paper" / "results.json"
    assert main(report) == 0
    before = json.loads(results.read_text(encoding="utf-8"))["text"]
    assert (before["counts"]["found"], before["counts"]["not_compared"]) == (1, 1)
    assert [display["lines"] for display in before["uncovered"]] == [[7, 7], [9, 9]]
    assert [display["place"] for display in before["uncovered"]] == ["line 7", "line 9"]
    text.write_text(TEXT.replace("r #1", "h #1"), encoding="utf-8")
    assert main(report) == 0
    assert json.loads(results.read_text(encoding="utf-8"))["text"]["counts"]["mistyped"] == 1


def test_an_included_file_has_its_own_lines_and_counts_in_the_digest(write, tmp_path):
    path = write(claim(printed="-r x/K", place="parts/slope.tex:2"))
    (tmp_path / "paper.tex").write_text(r"\begin{document} \input{parts/slope} \end{document}")
    part = tmp_path / "parts" / "slope.tex"
    part.parent.mkdir()
    part.write_text("The slope is\n$$a = -r x/K.$$\n")
    paper = derive.load(path)
    assert paper.claims[0].in_text == "found"
    assert [(d.place[0].words, d.claims) for d in paper.displays] == [("parts/slope.tex:2", ("a",))]
    part.write_text("The slope is\n$$a = r x/K.$$\n")
    assert derive.load(path).claims[0].in_text == "differs"
    assert derive.load(path).text_digest != paper.text_digest


@pytest.mark.parametrize(
    ("doubt", "keys", "verdict"),
    [
        ("", {}, "refuted"),
        ("the font is not known", {}, "undecided"),
        ("the font is not known", {"emended": "read from the page"}, "refuted"),
    ],
)
def test_a_formula_that_may_be_misread_is_never_refuted(doubt, keys, verdict):
    row = Row("a = r x/K", Place(boxes=(Box(2, 70, 400, 300, 420),)), doubt=doubt)
    contents = Contents([Maths((row,), display=True)])
    transcript = transcribe(contents.pieces, Document(contents).statements)
    paper = loads(MODEL + claim(printed="r x/K", place="page 2 at 60,398,200,415", **keys))
    (written,) = json.loads(audit_json(recheck(tied(paper, transcript))))["claims"]
    assert (written["verdict"], written["place"]) == (verdict, "page 2 at 60,398,200,415")


def test_an_emended_claim_does_not_cover_a_whole_page():
    rows = (Row(f"a = {k} x", Place(boxes=(Box(2, 70, k, 300, k + 20),))) for k in (100, 200))
    contents = Contents([Maths((row,), display=True) for row in rows])
    transcript = transcribe(contents.pieces, Document(contents).statements)
    for place, uncovered in (("page 2", 2), ("page 2 at 70,100,300,120", 1)):
        paper = loads(MODEL + claim(printed="-r x/K", place=place, emended="misread"))
        assert len(tied(paper, transcript).uncovered) == uncovered


@pytest.mark.parametrize(("kind", "in_text"), [("solution", "found"), ("formula", "differs")])
def test_only_a_root_may_be_a_lone_symbol_in_a_sentence(kind, in_text):
    paper = loads(MODEL + claim(of="polynomial", kind=kind, printed="h", place=1))
    assert tied(paper, transcript_of("The root is $h$ here.")).claims[0].in_text == in_text


@pytest.mark.parametrize(
    ("text", "is_rough"),
    [("It is 0.5.", False), ("It is about 0.5.", True), ("About 0.5 is left.", True)],
)
def test_a_number_is_rough_if_the_text_says_so(text, is_rough):
    scenario = "[scenarios.base]\nparameters = { K = 1, h = 1, r = 2 }\n"
    number = claim(of="x", kind="number", scenario="base", printed="0.5", place=1)
    (compared,) = tied(loads(MODEL + scenario + number), transcript_of(text)).claims
    assert (compared.in_text, compared.is_rough) == ("found", is_rough)


def test_an_empty_text_is_named_as_the_cause(write, tmp_path):
    path = write(claim(printed="-r x/K", place=5))
    (tmp_path / "paper.tex").write_text("")
    with pytest.warns(UserWarning, match="its text is empty"):
        assert derive.load(path).claims[0].in_text == "no place"
