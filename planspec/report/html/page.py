"""Fills the page's template. Every text is escaped, except for the charts and formulas made here."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

from planspec.report.document import Section
from planspec.support.problems import printable

_WIDTH = 115
"""Letters of a table that fit across a sheet of A4."""


def _visible(value: object) -> object:
    """Signs that turn the direction of writing would make one text look like another."""
    if isinstance(value, str) and not isinstance(value, Markup) and not value.isprintable():
        return "".join(letter if letter in "\n\N{NO-BREAK SPACE}" else printable(letter) for letter in value)
    return value


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    return environment.get_template(name)


def page(kind: str, title: str, basis: str, language: str, sections: Sequence[Section]) -> str:
    filled = [section for section in sections if section.blocks]
    return template("page.html").render(
        kind=kind, title=title, basis=basis, language=language, sections=filled, width=_WIDTH
    )
