"""The report needs no more TeX than Debian's texlive-latex-recommended and lmodern."""

import re
import shutil

import pytest

from derive.report.typeset import pdflatex

LATEX_BASE = {"amsmath", "bookmark", "fancyhdr", "fontenc", "geometry", "graphicx", "hyperref"}
LATEX_RECOMMENDED = {"microtype", "xcolor"}
SYSTEM_TEX = shutil.which("pdflatex")


def test_the_report_loads_only_recommended_packages(folder):
    tex = (folder / "report.tex").read_text()
    lists = re.findall(r"\\(?:usepackage|RequirePackage)(?:\[.*?\])?\{(.*?)\}", tex)
    packages = {name.strip() for names in lists for name in names.split(",")}
    assert packages == LATEX_BASE | LATEX_RECOMMENDED | {"lmodern"}


@pytest.mark.skipif(SYSTEM_TEX is None, reason="no pdflatex on the PATH")
def test_the_report_compiles_with_the_systems_tex(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(pdflatex, "executable", lambda: SYSTEM_TEX)
    shutil.copytree(folder / "figures", tmp_path / "figures")
    shutil.copy(folder / "report.tex", tmp_path)
    log = pdflatex.compile_pdf(tmp_path / "report.tex")
    assert max(pdflatex.overfull(log), default=0) <= 5
    assert "Missing character" not in log and "Font Warning" not in log
