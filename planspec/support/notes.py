"""Notes and warnings as data, which the language catalogue turns into sentences.

A kind such as `engine.no_effect` names the key `no_effect` of the topic `engine`. Two further keys are optional:
`no_effect_hint` says what to do, and `no_effect_anonymous` stands in where members must not be identified.
"""

from collections.abc import Iterable, Mapping
from typing import Literal, Self

from planspec.support.catalogue import catalogue
from planspec.support.problems import NOWHERE, Problem, Span
from planspec.support.wording import first_few

Severity = Literal["note", "warning"]

_MOST_NAMED = 20


class Note(str):
    """An assumption behind a result, or a warning that the result is probably not what was meant.

    It is its English text as well, since release 1.0 gave notes as strings.
    """

    kind: str
    parameters: Mapping[str, object]
    severity: Severity
    personal: bool
    """Whether it names a member, or quotes a cell of a member's row."""
    span: Span

    def __new__(
        cls, kind: str, parameters: Mapping[str, object], severity: Severity, personal: bool, span: Span
    ) -> Self:
        self = super().__new__(cls, _joined(_sentences(kind, parameters, "en", names=True)))
        self.kind, self.parameters, self.span = kind, parameters, span
        inner = [one for value in parameters.values() for one in _listed(value) if isinstance(one, Note)]
        self.severity = "warning" if any(one.severity == "warning" for one in inner) else severity
        self.personal = personal or any(one.personal for one in inner)
        self._names_members = personal
        if span is NOWHERE:
            self.span = next((one.span for one in inner if one.span is not NOWHERE), NOWHERE)
        return self

    _names_members: bool

    def __getnewargs__(self) -> tuple[str, Mapping[str, object], Severity, bool, Span]:  # type: ignore[override]
        return self.kind, self.parameters, self.severity, self._names_members, self.span

    def text(self, language: str = "en", *, names: bool = True) -> str:
        """Render the note. Without `names` it is empty if it cannot be said without personal data."""
        kind = self.kind
        if self._names_members and not names:
            kind += "_anonymous"
        return _joined(_sentences(kind, self.parameters, language, names))

    def to_dict(self) -> dict[str, object]:
        """Return the note as plain data for JSON."""
        return {
            "kind": self.kind,
            "severity": self.severity,
            "personal": self.personal,
            "message": str(self),
            "parameters": {name: _as_data(one) for name, one in self.parameters.items()},
            "file": self.span.source.name or None,
            "line": self.span.line or None,
        }


def note(kind: str, /, *, personal: bool = False, span: Span = NOWHERE, **parameters: object) -> Note:
    """Make a note on an assumption. Parameters are texts, numbers, other notes, or tuples that list them."""
    return Note(kind, parameters, "note", personal, span)


def warning(kind: str, /, *, personal: bool = False, span: Span = NOWHERE, **parameters: object) -> Note:
    """Make a warning that a result is probably not what was meant."""
    return Note(kind, parameters, "warning", personal, span)


def about(subject: str, inner: Note) -> Note:
    """Put the name of a file, plan or expression in front of a note."""
    return note("common.about", subject=subject, note=inner)


def some_members(ids: Iterable[str], count: int, total: int) -> Note:
    """Make the phrase `2 of 40 members: 17, 31`, as a parameter of another note."""
    ids = first_few(ids, _MOST_NAMED)
    return note("common.some_members", personal=True, count=f"{count:,}", total=f"{total:,}", ids=ids)


def rendered(notes: Iterable[Note], severity: Severity, language: str, *, names: bool) -> list[str]:
    """Render the notes of one severity for a report, each once."""
    texts = (one.text(language, names=names) for one in notes if one.severity == severity)
    return list(dict.fromkeys(filter(None, texts)))


def as_problem(found: Note) -> Problem:
    """Turn a warning into the form that shows its line, with the hint beside the caret."""
    message, *hint = _sentences(found.kind, found.parameters, "en", names=True)
    return Problem(message, found.span, "".join(hint), severity="warning", note=found)


def _listed(value: object) -> tuple[object, ...]:
    return value if isinstance(value, tuple) else (value,)


def _as_data(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(_as_data, value))
    return value.to_dict() if isinstance(value, Note) else value


def _as_text(value: object, language: str, names: bool) -> object:
    if isinstance(value, tuple):
        return ", ".join(str(_as_text(one, language, names)) for one in value)
    return value.text(language, names=names) if isinstance(value, Note) else value


def _joined(sentences: list[str]) -> str:
    return "; ".join(sentences)


def _sentences(kind: str, parameters: Mapping[str, object], language: str, names: bool) -> list[str]:
    """Return the message and, if there is one, the hint. Return neither if an anonymous form is missing."""
    topic, _, key = kind.partition(".")
    texts = catalogue(topic, language)
    values = {name: _as_text(one, language, names) for name, one in parameters.items()}
    if not names and (
        key not in texts
        or any(isinstance(one, Note) and not values[name] for name, one in parameters.items())
    ):
        return []
    keys = [key, f"{key}_hint"] if f"{key}_hint" in texts else [key]
    return [texts[one].format_map(values) for one in keys]
