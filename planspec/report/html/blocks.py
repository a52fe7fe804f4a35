"""What only an HTML page can show. The template has a macro for each class, under its name."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from planspec.studies.diff.result import Detail


@dataclass(frozen=True)
class Key:
    """One entry of a legend. `dashes` is an SVG dash array."""

    text: str
    colour: str
    dashes: str = "none"


@dataclass(frozen=True)
class Figure:
    title: str
    svg: Markup
    legend: Sequence[Key] = ()
    caption: str = ""


@dataclass(frozen=True)
class Columns:
    """Blocks side by side, as far as there is room."""

    blocks: Sequence[object]


@dataclass(frozen=True)
class Heading:
    text: str
    mark: str = ""
    colour: str = ""


@dataclass(frozen=True)
class Aside:
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class Verdict:
    """A plan at the top of the page. `shares` are the per cent of members who gain, stay and lose."""

    mark: str
    colour: str
    title: str
    subtitle: str
    sentences: Sequence[str] = ()
    shares: Sequence[tuple[str, float]] = ()


@dataclass(frozen=True)
class Edited:
    """One rule. `name` is its own, where `title` is the usual word for it. `wording` is folded away."""

    title: str
    name: str
    remark: str
    details: Sequence[Detail]
    wording: Sequence[Detail]


@dataclass(frozen=True)
class Entry:
    """One change: a rule, or under a `title` several that only work together."""

    title: str
    rules: Sequence[Edited]
    remark: str
    cells: Sequence[str]


@dataclass(frozen=True)
class Changes:
    head: Sequence[str]
    entries: Sequence[Entry]
    total: Sequence[str]
    wording: str


@dataclass(frozen=True)
class Steps:
    """A derivation: each step's text, and its lines as plan text or as the pieces of a typeset formula."""

    steps: Sequence[tuple[str, Sequence[str | Sequence[Markup]]]]


@dataclass(frozen=True)
class Notes:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]
