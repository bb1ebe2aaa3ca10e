"""The documentation's examples run and print what it shows, and its links and limits are true."""

import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest

from derive.cli import main
from derive.cli.arguments import parser
from derive.report.typeset.pdflatex import compile_pdf

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
BLOCK = re.compile(
    r"(?:[Ss]ave\s+this\s+as\s+`([^`]+)`(?:(?!```).)*)?^```(\w+)\n(.*?)^```", re.S | re.M
)


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "statuses"),
    [
        ("tutorial-manuscript.md", [0, 1, 1, 0]),
        ("tutorial-model.md", [0, 0, 0]),
        ("model-files.md", [0]),
    ],
)
def test_commands_print_what_the_page_shows(name, statuses, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    found = []
    for file, language, text in BLOCK.findall(page(name)):
        if language == "console":
            command, *shown = text.splitlines()
            found.append(main(shlex.split(command)[2:]))
            printed = capsys.readouterr().out.replace("\\", "/")
            assert [line for line in shown if line not in printed] == []
            continue
        Path(file).write_text(text, encoding="utf-8")
        if language == "latex":
            compile_pdf(tmp_path / file)
            assert Path(file).with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert found == statuses


def test_the_example_model_is_that_of_the_tutorial():
    (_, _, shown), *_ = BLOCK.findall(page("tutorial-model.md"))
    assert (ROOT / "examples" / "prey.toml").read_text(encoding="utf-8") == shown


def test_the_api_example_runs_and_displays_as_mathematics(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ((_, _, code),) = BLOCK.findall(page("api.md"))
    names = {}
    exec(code, names)
    assert Path("reports/logistic/report.html").exists()
    assert r"\frac{x (t - \tau)}{K}" in names["paper"]._repr_latex_()
    for shown in (names["result"], names["finding"], names["derive"].judge(names["paper"])):
        assert "<math" in shown._repr_html_()
    assert [name for name in names["derive"].__all__ if f"`{name}" not in page("api.md")] == []


def test_each_limit_is_the_one_in_the_code():
    rows = re.findall(r"\| ([\d,]+) \| `([\w.]+)\.(\w+)` \|", page("limits.md"))
    stated = {(module, name): int(value.replace(",", "")) for value, module, name in rows}
    assert len(stated) > 30
    assert stated == {key: getattr(import_module(f"derive.{key[0]}"), key[1]) for key in stated}


def test_each_option_is_documented():
    (commands,) = (action.choices for action in parser()._actions if action.choices)
    options = {o for c in commands.values() for a in c._actions for o in a.option_strings}
    assert {o for o in options if f"`{o}" not in page("commands.md")} == {"-h", "--help"}


def test_links_lead_to_files_and_headings():
    broken = []
    for source in [*DOCS.glob("*.md"), *ROOT.glob("*.md")]:
        prose = BLOCK.sub("", source.read_text(encoding="utf-8"))
        for path, anchor in re.findall(
            r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", re.sub("`.*?`", "", prose)
        ):
            target = source.parent / path if path else source
            text = target.read_text(encoding="utf-8") if anchor and target.is_file() else ""
            headings = re.findall(r"^#+ (.*)", text.lower(), re.M)
            anchors = {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((source.name, path, anchor))
    assert broken == []
