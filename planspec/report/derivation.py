"""A derivation for a terminal, as LaTeX, as Markdown with mathematics, or as plain data."""

import textwrap
from collections.abc import Iterator

from planspec.report.mathematics import as_latex, as_line, as_picture, latex_text, signed_terms
from planspec.report.tables import markdown_text
from planspec.studies.derivation.result import Derived, Equality
from planspec.support.problems import printable
from planspec.symbolic.bridge import Symbolic

_INDENT = "    "


def to_text(derived: Derived, width: int = 120) -> str:
    blocks = []
    for stage in derived.stages:
        drawn = [_drawn(line, width - len(_INDENT)) for line in stage.lines]
        has_picture = any(
            len(picture) > 1 and not isinstance(line, str)
            for picture, line in zip(drawn, stage.lines, strict=True)
        )
        gap = [""] if has_picture else []
        lines = [_INDENT + line for picture in drawn for line in (*gap, *picture)]
        blocks.append("".join(printable(line).rstrip() + "\n" for line in (f"{stage.text}:", *lines)))
    return "\n".join(blocks)


def _drawn(line: Equality | str, width: int) -> list[str]:
    if isinstance(line, Equality) and not line.condition:
        sides: list[Symbolic] = [*line.sides, line.value] if line.value else list(line.sides)
        for picture in _layouts(sides):
            if max(map(len, picture)) <= width:
                return picture
    return textwrap.wrap(
        _as_text(line), width, subsequent_indent=_INDENT, break_on_hyphens=False, break_long_words=False
    )


def _layouts(sides: list[Symbolic]) -> Iterator[list[str]]:
    """Ever narrower ones: all in one, a line for each side, a line for each term."""
    yield as_picture(*sides)
    yield [*as_picture(sides[0]), "", *as_picture(" ", *sides[1:])]
    lines: list[str] = []
    for number, side in enumerate(sides):
        for place, (sign, term) in enumerate([("+", side)] if isinstance(side, str) else signed_terms(side)):
            if place:
                start = f"  {sign} "
            else:
                start = "  = " if number else "    "
                if sign == "-":
                    start += "-"
            lines += as_picture(start, term, joint="")
    yield lines


def _between(line: Equality, write: Symbolic) -> str:
    assert line.condition is not None
    return " < ".join(write(part) for part in line.condition if part is not None)


def _as_text(line: Equality | str) -> str:
    if isinstance(line, str):
        return line
    text = " = ".join([*map(as_line, line.sides), *filter(None, [line.value])])
    return f"for {_between(line, as_line)}:  {text}" if line.condition else text


def _as_latex(line: Equality | str) -> str:
    if isinstance(line, str):
        return rf"\texttt{{{latex_text(line)}}}"
    text = " = ".join(
        [*map(as_latex, line.sides), *([rf"\text{{{latex_text(line.value)}}}"] if line.value else [])]
    )
    return rf"{text} \quad \text{{for }} {_between(line, as_latex)}" if line.condition else text


def to_latex(derived: Derived) -> str:
    blocks = []
    for stage in derived.stages:
        written = [_as_latex(line) for line in stage.lines if isinstance(line, str)]
        typeset = [_as_latex(line) for line in stage.lines if not isinstance(line, str)]
        parts = [f"{latex_text(stage.text)}:"]
        for name, lines in (("flushleft", written), ("gather*", typeset)):
            parts += [rf"\begin{{{name}}}", " \\\\\n".join(lines), rf"\end{{{name}}}"] if lines else []
        blocks.append("\n".join(parts) + "\n")
    return "\n".join(blocks)


def to_markdown(derived: Derived) -> str:
    blocks = []
    for stage in derived.stages:
        blocks.append(f"{markdown_text(stage.text)}:")
        blocks += [
            _INDENT + printable(line) if isinstance(line, str) else f"$${_as_latex(line)}$$"
            for line in stage.lines
        ]
    return "\n\n".join(blocks) + "\n"


def to_dict(derived: Derived) -> dict[str, object]:
    steps = [
        {
            "text": stage.text,
            "lines": [{"text": _as_text(line), "latex": _as_latex(line)} for line in stage.lines],
        }
        for stage in derived.stages
    ]
    return {"name": derived.name, "value": derived.value, "steps": steps}
