"""Turns what a user gives, on the command line or in Python, into a scenario."""

import datetime
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import DEFAULT_SEED, Scenario, is_constant
from planspec.model.expressions import Expression, Text
from planspec.model.members import InputSpec, Members
from planspec.model.plan import Rule
from planspec.model.units import BOOLEAN, Unit
from planspec.resolve.basis import is_basis
from planspec.resolve.graph import CLOCK, YEAR, Graph
from planspec.studies.members import MemberOptions, Selection, asks_about_pensioners, load_members
from planspec.studies.sweep import Axis, axis_of, check_size
from planspec.support import limits
from planspec.support.notes import note
from planspec.support.problems import NOWHERE, Span, did_you_mean, error
from planspec.syntax.parser import parse_expression

Setting = float | bool | str | datetime.date
"""A number, a boolean, a date, or an expression as a plan file would write it."""
_MOST_THREADS = 10_000


class Options(MemberOptions, total=False):
    """The keyword arguments that jobs share. Each is the command-line option of the same name."""

    set: Mapping[str, Setting] | None
    year: int | None
    vary: Mapping[str, str | Iterable[Setting]] | None
    only: str | None
    member: str | int | None
    paths: int | None
    seed: int | None
    scheduler: str | None
    basis: str | os.PathLike[str] | None
    threads: int | None


@dataclass(frozen=True)
class Request:
    """`axes` are still to be swept. `only` is a condition that members must meet."""

    scenario: Scenario
    axes: tuple[Axis, ...] = ()
    only: Expression | None = None


def make_request(
    graph: Graph,
    options: Options,
    *,
    with_pensioners: bool = False,
    extra_columns: Mapping[str, Unit] | None = None,
    asked: Iterable[str] = (),
    inputs: Sequence[InputSpec] | None = None,
) -> Request:
    """Check the options and read the members.

    Pensioners are left out, unless `with_pensioners` is set, a basis is given, or `asked` speaks of them.
    `extra_columns` gives the headers and units for `Members.extra`. `inputs` are read in place of the plan's.
    """
    if unknown := options.keys() - Options.__annotations__.keys():
        name = min(unknown)
        raise TypeError(
            f'unexpected keyword argument "{name}" {did_you_mean(name, Options.__annotations__)}'.strip()
        )
    given = dict(options.get("set") or {})
    if (year := options.get("year")) is not None and given.setdefault(YEAR, year) != year:
        raise error("the year is given twice", hint="use either --year or --set year=…")
    settings = tuple(setting(graph, name, value) for name, value in given.items())
    axes = []
    for name, values in (options.get("vary") or {}).items():
        if name in given:
            raise error(f'"{name}" is both set and varied')
        axes.append(axis_of(graph, name, values, partial(setting, graph, name, option="--vary")))
    check_size(axes)
    paths = _whole(options.get("paths"), "--paths", 2, limits.PATHS)
    seed = _whole(options.get("seed"), "--seed", 0, 2**63)
    scenario = Scenario(
        settings,
        paths=paths,
        seed=DEFAULT_SEED if seed is None else seed,
        today=datetime.date.today().year,
        scheduler=_reachable(options.get("scheduler")),
        threads=_whole(options.get("threads"), "--threads", 1, _MOST_THREADS),
    )
    condition = options.get("only")
    only = None if condition is None else parse_expression(condition, "--only")
    fixed = [rule.name for rule in settings if is_constant(graph, rule.expression) and rule.name not in CLOCK]
    with_pensioners = with_pensioners or is_basis(graph)
    is_asked = options.get("members") is not None and asks_about_pensioners(graph, [*asked, condition or ""])
    selection = Selection(graph, scenario, only, with_pensioners or is_asked, extra_columns, fixed)
    members = load_members(options, selection, inputs)
    if members and is_asked and not with_pensioners and members.pensioners.any():
        members = replace(members, notes=(*members.notes, note("members.with_pensioners")))
    if members and (wanted := options.get("member")) is not None:
        row = _row_of(members, str(wanted))
        # The fund would have to be cut down by --only first.
        scenario = replace(scenario, alone=True, picked_from=None if only else (members, row))
        members = members.take(np.array([row]))
    return Request(replace(scenario, members=members), tuple(axes), only)


def setting(graph: Graph, name: str, value: object, option: str = "--set") -> Rule:
    span = Span.of_argument(option, name)
    text, origin = _written(name, value), f"{option} {name}"
    if name in graph.definitions and graph[name].unit.kind == "text" and not text.startswith('"'):
        expression: Expression = Text.model_construct(span=Span.of_argument(origin, text), value=text)
    else:
        expression = parse_expression(text, origin)
    return Rule.model_construct(span=span, name=name, expression=expression)


def _written(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, datetime.date | np.datetime64):
        return str(value)[: len("2026-09-01")]
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if not isinstance(value, numbers.Number) or isinstance(value, complex):
        hint = "for many values use vary= or members=" if isinstance(value, Iterable) else ""
        raise error(
            f"the value for {name} must be a number, a boolean or text, not {type(value).__name__}", hint=hint
        )
    number = float(value)  # type: ignore[arg-type]
    if not math.isfinite(number):
        raise error(f"the value for {name} is {number}, which is no number")
    return repr(number).removesuffix(".0")


def _whole(value: object, option: str, least: int, most: int) -> int | None:
    if value is None:
        return None
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise error(f"{option} must be a whole number from {least} to {most:,}, not {value}")
    return int(value)


def _reachable(address: object) -> str | None:
    if address is None:
        return None
    if not isinstance(address, str) or not address.strip():
        raise error("--scheduler takes an address, as in tcp://127.0.0.1:8786")
    from planspec.engine.backends import connect

    connect(address)
    return address


def _row_of(members: Members, wanted: str) -> int:
    rows = [row for row, one in enumerate(members.all_ids) if one == wanted]
    if len(rows) != 1:
        left_out = [
            one for one in members.notes if one.kind in ("members.pensioners", "members.only_unchecked")
        ]
        raise error(f'{len(rows) or "no"} members have the id "{wanted}"', NOWHERE, "", *left_out)
    return rows[0]


def chosen_members(graph: Graph, scenario: Scenario, only: Expression | None) -> Scenario:
    """The scenario without the members who fail the condition. A note names them."""
    return scenario if only is None else keeping(scenario, meeting(graph, scenario, only), only)


def meeting(graph: Graph, scenario: Scenario, only: Expression) -> np.ndarray:
    if scenario.members is None:
        raise error("--only picks among members, and no member file is given", only.span)
    evaluation = Evaluation(graph, scenario)
    return evaluation.columns([evaluation.ask(only, BOOLEAN)])[0].values


def keeping(scenario: Scenario, kept: np.ndarray, only: Expression) -> Scenario:
    members = scenario.members
    assert members is not None
    if not kept.any():
        raise error("no member meets this condition", only.span)
    left = np.flatnonzero(~kept)
    if not left.size:
        return scenario
    found = note("members.only", members=members.some(left))
    return replace(
        scenario,
        members=replace(members.take(np.flatnonzero(kept)), notes=(*members.notes, found), is_part=True),
    )
