"""Jinja, set up so that whatever a template prints is escaped for its kind of file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from derive.errors import InputError
from derive.report import layout
from derive.report.document import Code, Text
from derive.report.typeset import breaking, formula, text
from derive.report.typeset.mathml import mathml
from derive.report.typeset.plain import plain

# TeX is full of braces, per cent signs and hashes, so its templates have other delimiters.
_TEX_SYNTAX: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


def bundled() -> Path:
    """The templates: inside the package when it is installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "templates"
    return installed if installed.is_dir() else package.parent / "templates"


def render(name: str, overrides: Path | str | None = None, /, **context: Any) -> str:
    """Fill the template `name`, taking any template from the folder `overrides` if it is there."""
    return "".join(render_in_parts(name, overrides, **context))


def render_in_parts(name: str, overrides: Path | str | None, /, **context: Any) -> Iterator[str]:
    """`render`, a piece at a time."""
    if overrides is not None and not Path(overrides).is_dir():
        raise InputError(f"The folder of templates {overrides} does not exist.")
    environment = _environment(Path(name).suffixes[0], str(overrides) if overrides else None)
    try:
        yield from environment.get_template(name).generate(**context)
    except jinja2.TemplateSyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.message}") from None
    except Exception as error:
        if overrides is None:
            raise
        raise InputError(
            f"The template {name} failed, with those in {overrides}: {error}"
        ) from error


def _escaping(escape: Callable[[str], str]) -> Callable[[Any], str]:
    """Escape every value but the result of a macro or of `safe`, as Jinja does for HTML."""

    def finalize(value: Any) -> Any:
        return value if hasattr(value, "__html__") else Markup(escape(str(value)))

    return finalize


def _bookmark(spans: Text) -> Markup:
    """A heading in the few characters that are safe in any PDF string."""
    words = "".join(
        span.text if isinstance(span, Code) else span
        for span in spans
        if isinstance(span, str | Code)
    )
    return Markup(re.sub(r"[^A-Za-z0-9 .,()-]+", " ", words))


@lru_cache(maxsize=16)
def _environment(kind: str, overrides: str | None) -> jinja2.Environment:
    own = jinja2.FileSystemLoader(bundled())
    loaders: list[jinja2.BaseLoader] = [own, jinja2.PrefixLoader({"default": own})]
    if overrides:
        loaders.insert(0, jinja2.FileSystemLoader(overrides, encoding="utf-8-sig"))
    escape = {".tex": text.tex, ".md": text.markdown}.get(kind)
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        finalize=_escaping(escape) if escape else None,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_TEX_SYNTAX if kind == ".tex" else {}),
    )
    environment.globals.update(PAGE=layout.PAGE, TAG=layout.TAG, OVERRIDDEN=bool(overrides))
    environment.filters.update(
        kind=lambda item: "text" if isinstance(item, str) else type(item).__name__.lower(),
        display_lines=layout.display_lines,
        side_lines=layout.side_lines,
        abreast=layout.abreast,
        plain=plain,
        parts=breaking.parts,
        slug=text.slug,
        bookmark=_bookmark,
        inline=lambda latex, room: Markup(breaking.inline(latex, room)),
        tidy=lambda latex: formula.source(formula.parse(latex)),
        mathml=lambda latex, display=False: Markup(mathml(latex, display)),
        verbatim=lambda code: Markup(text.tex(code, verbatim=True)),
        code_span=lambda code: Markup(text.markdown_code(code)),
    )
    return environment
