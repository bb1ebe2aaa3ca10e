"""The command line's grammar."""

from __future__ import annotations

import argparse
import re
from fractions import Fraction
from pathlib import Path

from derive import __version__

# The most processes that Python lets a pool have on Windows.
MAX_WORKERS = 61

_EXIT_STATUS = (
    "Exit status: 0 done; 1 `check` found a claim refuted or vacuous; 2 bad input; "
    "3 two of derive's own methods disagree; 4 another failure; "
    "5 fewer displays were checked than --min-coverage asks."
)
_SOURCES = "a manuscript (.tex, .md, .txt, .pdf, .docx), SBML (.xml, .sbml) or XPPAUT (.ode)"
_FILES = f"a paper file (.toml), the name of a bundled paper, {_SOURCES}"


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="derive",
        description="Re-derive and audit the mathematics of ODE and delay-equation papers.",
        epilog=_EXIT_STATUS,
    )
    top.add_argument("--version", action="version", version=f"derive {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, epilog=_EXIT_STATUS)

    _check(command("check", "print the analysis and the verdicts"))
    _report(command("report", "write a report folder for each file"))
    _new(command("new", "draft a paper file from a manuscript or a model file"))
    command("schema", "print the JSON Schema of a paper file, for editors")
    command("guide", "print the guide for an assistant that audits a manuscript")
    _mcp(command("mcp", "serve an assistant over the Model Context Protocol"))
    _open(command("open", "show the audit of a manuscript, and draft it if there is none"))
    _read(command("read", "print passages of a manuscript, with their places"))
    _show(command("show", "print a quantity derived from a manuscript's system"))
    _edit(command("edit", "change a manuscript's paper file as an assistant, and judge the claims"))
    return top


def _check(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=_FILES)
    command.add_argument("--json", action="store_true", help="print results.json instead")
    command.add_argument(
        "--claim",
        action="append",
        default=[],
        metavar="ID",
        help="recheck only this claim, and show its witness (may be repeated)",
    )
    command.add_argument(
        "--no-cache", action="store_true", help="compute everything, and cache only compiled code"
    )
    _analysis_options(command)


def _report(command: argparse.ArgumentParser) -> None:
    command.add_argument("files", nargs="+", metavar="FILE", help=_FILES)
    command.add_argument(
        "--out",
        type=Path,
        default=Path("reports"),
        metavar="DIR",
        help="write DIR/<stem>/ (default: reports)",
    )
    command.add_argument("--no-pdf", action="store_true", help="write all but report.pdf")
    command.add_argument(
        "--templates", type=Path, metavar="DIR", help="templates here replace ours of the same name"
    )
    command.add_argument(
        "--width", help="break the snippets' formulas to fit: page, column, or a length such as 8cm"
    )
    command.add_argument("--force", action="store_true", help="rebuild reports that are current")
    _analysis_options(command)


def _new(command: argparse.ArgumentParser) -> None:
    command.add_argument("source", metavar="SOURCE", help=_SOURCES)
    command.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="where to write it, or - for standard output (default: <stem>.toml)",
    )
    command.add_argument("--force", action="store_true", help="replace FILE if it exists")
    _system_option(command)


def _mcp(command: argparse.ArgumentParser) -> None:
    command.add_argument("folder", type=Path, metavar="FOLDER", help="the only one that it may use")
    _jobs_option(command)


def _step(command: argparse.ArgumentParser, paged: bool = False) -> None:
    command.set_defaults(module="steps")
    command.add_argument("document", metavar="DOCUMENT", help="a manuscript, or its paper file")
    if paged:
        command.add_argument("--page", type=int, default=1, metavar="N", help="of a long answer")


def _open(command: argparse.ArgumentParser) -> None:
    _step(command, paged=True)
    command.add_argument("--part", choices=("overview", "claims", "uncovered"), default="overview")


def _read(command: argparse.ArgumentParser) -> None:
    _step(command, paged=True)
    command.add_argument(
        "place", nargs="?", default="", metavar="PLACE", help="a place, a theorem or a section"
    )
    command.add_argument("--search", default="", metavar="WORDS", help="only passages with these")
    command.add_argument(
        "--picture", type=Path, metavar="FILE", help="save that place of a PDF as a PNG instead"
    )


def _show(command: argparse.ArgumentParser) -> None:
    _step(command)
    command.add_argument("of", metavar="OF", help="as a claim's `of`, or the word equilibria")
    command.add_argument("--at", default="", metavar="NAME", help="the equilibrium")
    command.add_argument("--scenario", default="", metavar="NAME", help="give numbers for this one")
    command.add_argument("--system", default="", metavar="NAME", help="if not the main one")
    command.add_argument("--delays", action="store_true", help="keep the delays")
    command.add_argument(
        "--positive", action="append", default=[], metavar="NAME", help="a further symbol"
    )


def _edit(command: argparse.ArgumentParser) -> None:
    _step(command)
    command.add_argument(
        "changes", nargs="?", metavar="CHANGES", help="a file of TOML, or - for standard input"
    )
    command.add_argument(
        "--remove", action="append", default=[], metavar="PATH", help="such as claims.ID"
    )


def _analysis_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give a parameter another value in every scenario (may be repeated)",
    )
    command.add_argument(
        "--text",
        type=Path,
        metavar="FILE",
        help="the paper's text (a manuscript in any format), to check each claim at its place",
    )
    command.add_argument(
        "--min-coverage",
        type=_share,
        metavar="SHARE",
        help="exit 5 unless this share of the text's displays is checked, such as 0.4 or 40%%",
    )
    _system_option(command)
    _jobs_option(command)


def _jobs_option(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--jobs", type=_workers, metavar="N", help="worker processes (default: one a core, up to 8)"
    )


def _system_option(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--system",
        metavar="N",
        help="the main system: its position in the list, its name, or (its number) in a manuscript",
    )


def _share(text: str) -> Fraction:
    """A number above 1 is a percentage, with or without its sign."""
    if match := re.fullmatch(r"([0-9]{1,9}\.?[0-9]{0,20}|\.[0-9]{1,20}) ?(%?)", text.strip()):
        share = Fraction(match[1])
        if match[2] or share > 1:
            share /= 100
        if share <= 1:
            return share
    raise argparse.ArgumentTypeError(f"{text!r} is not a share from 0 to 1, or from 0% to 100%")


def _workers(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return min(int(text), MAX_WORKERS)
