"""Says what differs within one rule: by key in a table, by part in an input or an equation."""

from collections.abc import Hashable, Iterator
from fractions import Fraction
from hashlib import sha256
from itertools import groupby
from typing import NamedTuple

from planspec.model.expressions import Binary, ByTable, Call, Conditional, Expression, parts, walk
from planspec.resolve.graph import Body, Definition
from planspec.resolve.tables import bands
from planspec.studies.diff import places
from planspec.studies.diff.algebra import Cut, Form, intervals
from planspec.studies.diff.life_tables import life_table_details, scenario_bytes
from planspec.studies.diff.meaning import Meanings
from planspec.studies.diff.places import OTHERWISE, Place, within
from planspec.studies.diff.result import Detail
from planspec.studies.explain.show import definition_text
from planspec.support.notes import Note, note
from planspec.syntax.parser import parse_expression
from planspec.syntax.unparse import unparse

NO_VALUE = "no value"
NOT_IN_FORCE = 'error("the plan gives this no value for that year")'
"""Stands for a figure in a year that its table does not cover."""


class Term(NamedTuple):
    """An expression on one side of the diff."""

    meanings: Meanings
    owner: Definition
    body: Body
    expression: Expression

    def at(self, expression: Expression) -> "Term":
        return self._replace(expression=expression)

    @property
    def meaning(self) -> Hashable:
        return self.meanings.of_part(self.expression, self.body, self.owner)

    @property
    def spelling(self) -> Hashable:
        return self.meanings.spelled_part(self.expression, self.body)


def text_of(definition: Definition) -> str | None:
    """A rule's expression, or the whole statement of anything else. None for a field that is not set."""
    if definition.kind != "rule":
        return definition_text(definition)
    return unparse(definition.value.expression).replace(NOT_IN_FORCE, NO_VALUE) if definition.value else None


def differing_layers(
    old: tuple[Meanings, Definition], new: tuple[Meanings, Definition]
) -> list[tuple[Definition, Definition]]:
    """The two rules, or the ones behind their `inherited` where the difference lies there."""
    before, after = old[0].layers_read(old[1]), new[0].layers_read(new[1])
    # Where one version wraps the other's rule, their layers do not correspond.
    pairs = list(zip(before, after, strict=True)) if len(before) == len(after) else [(old[1], new[1])]
    found = [
        (a, b)
        for a, b in pairs
        if old[0].of(a) != new[0].of(b) and old[0].spelled_layer(a) != new[0].spelled_layer(b)
    ]
    return found or pairs[:1]


def details(old: tuple[Meanings, Definition], new: tuple[Meanings, Definition]) -> list[Detail]:
    found = []
    for a, b in differing_layers(old, new):
        where = () if b is new[1] else ("inherited",)
        whole = Detail(within(*where), text_of(a) or NO_VALUE, text_of(b) or NO_VALUE)
        by_part = list(_statement(old[0], a, new[0], b, where)) if a.kind == b.kind else []
        found += by_part or [whole]
    if all(detail.old == detail.new for detail in found) and old[1].unit != new[1].unit:
        return [Detail(note("place.unit"), str(old[1].unit), str(new[1].unit))]
    return found


def _statement(
    old: Meanings, a: Definition, new: Meanings, b: Definition, where: tuple[Place, ...]
) -> Iterator[Detail]:
    def term(meanings: Meanings, owner: Definition, body: Body | None) -> Term | None:
        return Term(meanings, owner, body, body.expression) if body else None

    if set(a.kinds) != set(b.kinds):
        yield Detail(within(*where, note("place.kind")), *(" | ".join(one.kinds) or "none" for one in (a, b)))
    ends = [(term(old, a, x), term(new, b, y)) for x, y in ((a.low, b.low), (a.high, b.high))]
    if not all(_same(*pair) for pair in ends):
        yield Detail(within(*where, note("place.range")), _range(a), _range(b))
    main = {"input": (note("place.default"),), "solved": (note("place.equation"),)}.get(a.kind, ())
    for name, x, y in ((main, a.value, b.value), (("thereafter",), a.later, b.later)):
        yield from _differences(term(old, a, x), term(new, b, y), (*where, *name), "none")


def _range(definition: Definition) -> str:
    return "..".join(unparse(end.expression) for end in (definition.low, definition.high) if end) or "any"


def _differences(
    old: Term | None, new: Term | None, where: tuple[Place, ...], absent: str = NO_VALUE
) -> list[Detail]:
    if _same(old, new):
        return []
    inner = _within(old, new, where) if old and new else []
    return inner or [
        Detail(
            within(*where),
            *(
                unparse(one.expression).replace(NOT_IN_FORCE, NO_VALUE) if one else absent
                for one in (old, new)
            ),
        )
    ]


def _within(old: Term, new: Term, where: tuple[Place, ...]) -> list[Detail]:
    """The differences of two expressions of one shape. Empty where they are better shown whole."""
    a, b = old.expression, new.expression
    pairs = [(old.at(x), new.at(y)) for x, y in zip(parts(a), parts(b), strict=False)]
    if isinstance(a, Call) and isinstance(b, Call) and a.name == b.name == "life_table":
        same_call = unparse(a) == unparse(b)
        return life_table_details((old.meanings.graph, a), (new.meanings.graph, b)) if same_call else []
    if isinstance(a, Call) and isinstance(b, Call) and a.name == "scenarios" and unparse(a) == unparse(b):
        contents = scenario_bytes(old.meanings.graph, a), scenario_bytes(new.meanings.graph, b)
        return [Detail(within(*where, "SHA-256"), *(sha256(one or b"").hexdigest()[:12] for one in contents))]
    if isinstance(a, ByTable) and isinstance(b, ByTable) and a.linear == b.linear and _same(*pairs[0]):
        rows = _points(old, a, new, b) if a.linear else _rows(old, a, new, b)
        return [detail for keys, x, y in rows for detail in _differences(x, y, (*where, keys))]
    if isinstance(a, Conditional) and isinstance(b, Conditional) and _same(*pairs[0]):
        where = where[:-1] if where[-1:] == (OTHERWISE,) else where
        names = f"if {unparse(b.condition)}", OTHERWISE
        found = [_differences(*pair, (*where, name)) for pair, name in zip(pairs[1:], names, strict=True)]
        return found[0] + found[1]
    differing = [pair for pair in pairs if not _same(*pair)]
    if (
        _shape(a) == _shape(b) is not None
        and len(differing) == 1
        and _holds_table(differing[0][1].expression)
    ):
        return _within(*differing[0], where)
    return []


def _same(old: Term | None, new: Term | None) -> bool:
    if old is None or new is None:
        return old is new
    return old.meaning == new.meaning or old.spelling == new.spelling


def _shape(expression: Expression) -> Hashable:
    if isinstance(expression, Call):
        return expression.name, tuple(argument.name for argument in expression.arguments)
    return expression.operator if isinstance(expression, Binary) else None


def _holds_table(expression: Expression) -> bool:
    return any(
        isinstance(part, ByTable) or (isinstance(part, Call) and part.name == "life_table")
        for part in walk(expression)
    )


_Row = tuple[Place, Term | None, Term | None]


def _rows(old: Term, a: ByTable, new: Term, b: ByTable) -> Iterator[_Row]:
    """Yield each interval of keys in which neither table changes its value."""
    (old_edges, old_row), (new_edges, new_row) = old.meanings.rows(a), new.meanings.rows(b)
    old_values, new_values = (
        {index: side.at(row.value) for index, row in enumerate(table.rows)}
        for side, table in ((old, a), (new, b))
    )

    def values(key: Fraction) -> tuple[Term | None, Term | None]:
        x, y = old_row(key), new_row(key)
        return None if x is None else old_values[x], None if y is None else new_values[y]

    algebra, keys = new.meanings.algebra, [row.key for table in (b, a) for row in table.rows]
    if labels := dict.fromkeys(key.label for key in keys if key.label):
        subject = new.body.links.get(unparse(b.by))
        known = new.meanings.graph[subject].unit.labels if subject else ()
        for label in labels | dict.fromkeys(known):
            is_boolean = label in ("true", "false")
            yield (
                f"{unparse(b.by)} {label}" if is_boolean else places.label(label),
                *values(algebra.label(label)),
            )
        if not known and not labels.keys() >= {"true", "false"}:
            yield "else", *values(Fraction(-1))
        return
    subjects = [side.at(table.by).meaning for side, table in ((old, a), (new, b))]
    is_whole = all(isinstance(subject, Form) and algebra.is_whole(subject) for subject in subjects)
    written = {end.value: unparse(end) for key in keys for end in (key.low, key.high) if end}
    found = [(cut, values(key)) for cut, key in intervals([*old_edges, *new_edges], is_whole)]
    runs = [next(run) for _, run in groupby(found, lambda one: [side and side.meaning for side in one[1]])]
    for (start, pair), end in zip(runs, [*(cut for cut, _ in runs[1:]), None], strict=True):
        yield _keys(unparse(b.by), start, end, is_whole, written), *pair


def _keys(
    subject: str, start: Cut | None, end: Cut | None, is_whole: bool, written: dict[Fraction, str]
) -> Note:
    """Name an interval of keys."""
    if is_whole and end:
        end = end[0] - 1, True
    low, high = (written.get(cut[0], str(cut[0])) if cut else "" for cut in (start, end))
    if start and end and end[1] and not start[1]:
        return places.keys(subject, low, high)
    ends = [note("place.above" if start[1] else "place.from", key=low)] if start else []
    ends += [note("place.up_to" if end[1] else "place.below", key=high)] if end else []
    return places.keys_between(subject, ends)


def _points(old: Term, a: ByTable, new: Term, b: ByTable) -> Iterator[_Row]:
    """The points of two linear tables. Where one has none, it has the value of its line."""
    ends = {end.value: end for table in (a, b) for row in table.rows if (end := row.key.low)}
    for key in sorted(ends):
        yield f"{unparse(b.by)} {unparse(ends[key])}", _on_line(old, a, key), _on_line(new, b, key)


def _on_line(side: Term, table: ByTable, key: Fraction) -> Term | None:
    points = [(band.low, table.rows[band.row].value) for band in bands(table)]
    left = next((point for point in reversed(points) if point[0] <= key), None)
    right = next((point for point in points if point[0] >= key), None)
    if left is None or right is None:
        return None
    (x0, y0), (x1, y1) = left, right
    if x0 == x1:
        return side.at(y0)
    share = (key - x0) / (x1 - x0)
    if y0.kind == "number" and y1.kind == "number":
        return side.at(
            y0.model_construct(value=y0.value + share * (y1.value - y0.value), unit=y0.unit, step=y0.step)
        )
    return side.at(parse_expression(f"{1 - share} * ({unparse(y0)}) + {share} * ({unparse(y1)})"))
