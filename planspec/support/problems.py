"""What went wrong and where: the one form in which every layer reports bad input."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from planspec.support.notes import Note

_EXCERPT_WIDTH = 120


@dataclass(frozen=True, slots=True)
class Source:
    """A file or command-line argument. `text` is empty for tables, which have no lines to quote."""

    name: str
    text: str = field(default="", repr=False)

    def line(self, number: int) -> str:
        lines = _lines(self.text)
        return lines[number - 1] if 0 < number <= len(lines) else ""


@lru_cache(maxsize=4)
def _lines(text: str) -> list[str]:
    """A file may have thousands of faults, and each quotes a line."""
    return text.split("\n")


@dataclass(frozen=True, slots=True)
class Span:
    """A place in a source. Lines and columns count from 1; 0 means unknown. `start` and `end` are offsets."""

    source: Source
    line: int = 0
    column: int = 0
    start: int = 0
    end: int = 0

    @classmethod
    def of_argument(cls, option: str, text: str) -> "Span":
        """All of a text that was given with an option."""
        return cls(Source(option, text), 1, 1, 0, len(text))

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def through(self, last: "Span") -> "Span":
        return Span(self.source, self.line, self.column, self.start, last.end)

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source.name, self.line, self.column) if part)


NOWHERE = Span(Source(""))


@dataclass(frozen=True, slots=True)
class Problem:
    """One error or warning. `hint` stands beside the caret, `notes` below it."""

    message: str
    span: Span = NOWHERE
    hint: str = ""
    notes: tuple[str, ...] = ()
    severity: Literal["error", "warning"] = "error"
    counterexample: dict[str, float | str | bool] | None = field(default=None, hash=False)
    note: "Note | None" = field(default=None, compare=False, repr=False)
    """A warning as data."""

    @property
    def file(self) -> str | None:
        return self.span.source.name or None

    @property
    def line(self) -> int | None:
        return self.span.line or None

    @property
    def column(self) -> int | None:
        return self.span.column or None

    def to_dict(self) -> dict[str, object]:
        """The problem as `planspec check --format json` gives it."""
        result: dict[str, object] = {
            "severity": self.severity,
            "message": "; ".join(part for part in (self.message, self.hint, *self.notes) if part),
            "file": self.file,
            "line": self.line,
            "column": self.column,
        }
        if self.counterexample is not None:
            result["counterexample"] = self.counterexample
        return result

    def __str__(self) -> str:
        margin = " " * max(2, len(str(self.span.line)))
        lines = [f"{self.severity}: {self.message}"]
        if self.file:
            lines.append(f"{margin}--> {self.span}")
        notes = self.notes
        if self.span.source.text and self.span.column:
            quoted, carets = _excerpt(self.span)
            number = str(self.span.line).rjust(len(margin))
            lines += [f"{margin} |", f"{number} | {quoted}", f"{margin} | {carets} {self.hint}".rstrip()]
        elif self.hint:
            notes = (self.hint, *notes)
        lines += [f"{margin} = {note}" for note in notes]
        return "\n".join(printable(line) for line in lines)


class NoMembersProblem(Problem):
    """A total was asked for without a member file."""

    __slots__ = ()


def noting(problem: Problem, *notes: str) -> Problem:
    """Return a copy with notes added. Kept off the class, which is public API."""
    return replace(problem, notes=(*problem.notes, *notes))


def printable(text: str) -> str:
    """Text from a stranger's file must not send escape sequences to a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "�" for c in text)


def _excerpt(span: Span) -> tuple[str, str]:
    line = span.source.line(span.line)
    skipped = 0 if span.column < _EXCERPT_WIDTH else span.column - _EXCERPT_WIDTH // 2
    quoted = line[skipped : skipped + _EXCERPT_WIDTH + 20]
    indent = span.column - 1 - skipped
    return quoted, " " * indent + "^" * max(1, min(span.end - span.start, len(quoted) - indent))


class PlanError(Exception):
    """A plan, member file, setting or request could not be used. `problems` lists all that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n\n".join(str(problem) for problem in self.problems)


def error(message: str, span: Span = NOWHERE, hint: str = "", *notes: str) -> PlanError:
    return PlanError(Problem(message, span, hint, notes))


def closest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    from difflib import get_close_matches

    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=cutoff)
    # Two swapped letters leave too little of a short word alike.
    matches += [name for name in by_folded if len(word) > 2 and sorted(name) == sorted(word.casefold())]
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    match = closest(word, known)
    return f'did you mean "{match}"?' if match else ""
