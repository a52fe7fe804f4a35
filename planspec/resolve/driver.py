"""From a plan file to its checked graph."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from planspec.model.expressions import Binary, Expression, Name, Number, Unary, walk
from planspec.model.plan import POOL_METHOD, Rule
from planspec.model.units import DATE, MONEY, NUMBER, TEXT, Unit
from planspec.resolve.advice import (
    carries_state,
    compounding_state,
    empty_plan,
    frozen_state,
    hidden_overrides,
    idle_overrides,
    literals_out_of_range,
)
from planspec.resolve.assemble import Assembly
from planspec.resolve.core_links import CoreLinks
from planspec.resolve.cycles import find_cycles, mark_reach
from planspec.resolve.dates import as_date_call, looks_like_date, subtractions_like_dates
from planspec.resolve.editions import is_stored
from planspec.resolve.file_tables import with_file_tables, without_most_cells
from planspec.resolve.functions import arguments_of
from planspec.resolve.graph import Body, Graph, calls_of
from planspec.resolve.library import Library, PlanFile
from planspec.resolve.link import link, only_groups
from planspec.resolve.unit_rules import declared_unit, is_bare_number
from planspec.resolve.units import UnitChecker
from planspec.support.budget import STEP, spend
from planspec.support.notes import Note, as_problem, warning
from planspec.support.problems import PlanError, Problem, Span, error
from planspec.support.recursion import within_the_stack

_MOST_GUESSES = 12
_RULE_WORK = 10 * STEP


def resolve(file: PlanFile, library: Library, settings: Sequence[Rule] = ()) -> Graph:
    """Raises one `PlanError` with all that is wrong. `settings` are laid over the files."""
    with within_the_stack(Span(file.source)):
        return _resolve(file, library, settings)


def _resolve(file: PlanFile, library: Library, settings: Sequence[Rule]) -> Graph:
    assembly = Assembly(library)
    try:
        own_files = assembly.add_plan(file)
    except PlanError as failure:
        raise PlanError(*file.problems, *failure.problems) from None
    assembly.apply(settings)
    spend(len(assembly.definitions) * _RULE_WORK)
    requirements = [(one, Body(one.condition)) for one in assembly.requirements]
    graph = Graph(file, library, assembly.definitions, requirements, tuple(settings))
    graph.renamed, graph.synonyms = assembly.editions.names, assembly.synonyms
    graph.shipped_sources = {one.source.name for one in assembly.files if one.is_shipped}
    graph.is_stored = not file.basis and is_stored(own_files)
    problems = [problem for each in assembly.files for problem in each.problems] + assembly.problems
    problems += [*assembly.unknown_shared_names(), *_link_all(graph)]
    problems += find_cycles(graph, mark_reach(graph))
    problems += _check_units(graph)
    problems += [*literals_out_of_range(graph), *_miscounted_equations(graph), *frozen_state(graph)]
    problems += idle_overrides(graph, [layer for layer in own_files if not layer.is_shipped])
    problems += hidden_overrides(graph, own_files)
    problems += [*empty_plan(file), *compounding_state(graph)]
    bodies = [body for definition in graph.definitions.values() for body in definition.bodies]
    problems += subtractions_like_dates(bodies, tuple(problems))
    for definition in assembly.takeovers:
        definition.follows = not carries_state(graph, definition) and all(
            graph[read.key] in assembly.takeovers or not graph[read.key].scope
            for read in (definition.later.reads if definition.later else ())
        )
    if all(problem.severity == "warning" for problem in problems):
        problems += [as_problem(one) for body in bodies for one in rounding_to_digits(graph, body)]
    graph.warnings = _raise_errors(problems)
    return graph


def with_settings(graph: Graph, settings: Sequence[Rule]) -> Graph:
    return resolve(graph.file, graph.library, (*graph.settings, *settings)) if settings else graph


def with_basis(graph: Graph, basis: PlanFile) -> Graph:
    """Lay a basis over the plan. It must have been opened through the plan's library."""
    return resolve(replace(graph.file, basis=basis), graph.library, graph.settings)


def rounding_to_digits(graph: Graph, body: Body) -> Iterator[Note]:
    """Warn of `round(rate, 4)`, where a spreadsheet takes a number of digits and a plan takes a step."""
    if body.expression.span.source.name in graph.shipped_sources:
        return
    for call, _ in calls_of("round", [body]):
        x, step = arguments_of(call).values()
        if not (
            isinstance(step, Number) and is_bare_number(step) and step.step == 1 and 1 <= step.value <= 12
        ):
            continue
        unit = unit_within(graph, body, x)
        is_count = isinstance(x, Name) and x.name in body.links and graph[body.links[x.name]].is_whole
        if unit.is_rate or not (is_count or step.value in (1, 5, 10, 12)):
            meant = f"{10.0 ** -int(step.value):.{step.value}f}"
            yield warning("plan.round_digits", span=step.span, step=step.span.text, meant=meant)


def unit_within(graph: Graph, body: Body, part: Expression) -> Unit:
    """The unit of a part of an expression that has been checked."""
    return _checker_of_checked(graph).unit(part, body, {})


def _checker_of_checked(graph: Graph, guesses: dict[str, Unit] | None = None) -> UnitChecker:
    checker = UnitChecker(graph, guesses)
    checker.units = {key: definition.unit for key, definition in graph.definitions.items()}
    return checker


def query(graph: Graph, expression: Expression, wanted: Unit | None = None) -> Body:
    """Links and checks an expression from outside the rules. A bare number will do where money is `wanted`."""
    spend(10 * STEP + len(graph.definitions) * STEP // 10)
    if wanted == DATE:
        expression = as_date_call(expression)
    elif wanted and looks_like_date(expression):
        raise error(f"expected {wanted}, but this is a date", expression.span)
    problems: list[Problem] = []
    expression = with_file_tables(graph, expression, problems)
    body = Body(expression)
    link(graph, body, None, problems)
    guesses: dict[str, Unit] = {}
    for _ in range(2):
        checker = _checker_of_checked(graph, guesses)
        if wanted is None:
            body.unit = checker.unit(expression, body, {})
        elif wanted.kind == "number" and all(map(_is_bare_arithmetic, walk(expression))):
            body.unit = wanted
        else:
            body.unit = checker.expect(expression, body, {}, wanted)
            if is_bare_number(expression) and wanted.kind != "any" and not checker.problems:
                checker.problems.append(Problem(f"expected {wanted}, but this is a number", expression.span))
        checker.finish()
        if not (checker.problems and guesses):
            break
        guesses = dict.fromkeys(guesses, MONEY)
    _raise_errors(problems + checker.problems)
    return body


def _is_bare_arithmetic(part: Expression) -> bool:
    is_operation = isinstance(part, Binary | Unary) and part.operator in ("+", "-", "*", "/")
    return is_operation or is_bare_number(part)


def equations(condition: Expression) -> list[Expression]:
    """The parts of `E1 and E2`."""
    if isinstance(condition, Binary) and condition.operator == "and":
        return [*equations(condition.left), *equations(condition.right)]
    return [condition]


def _raise_errors(problems: list[Problem]) -> list[Problem]:
    """Raises if there is an error among the problems; else returns the warnings."""
    # A used plan is checked once for each alias, and would report each fault as often.
    distinct = {(problem.span, problem.hint, problem.severity): problem for problem in reversed(problems)}
    ordered = sorted(distinct.values(), key=lambda problem: (problem.span.source.name, problem.span.start))
    if any(problem.severity == "error" for problem in ordered):
        raise PlanError(*without_most_cells(ordered))
    return ordered


def _link_all(graph: Graph) -> list[Problem]:
    problems: list[Problem] = []
    graph.scopes = {definition.scope for definition in graph.definitions.values()}
    graph.labels = set(POOL_METHOD.labels)
    for definition in graph.definitions.values():
        if definition.kinds and (unit := declared_unit(definition)):
            graph.labels.update(unit.labels)
            problems += _label_problems(graph, definition.key, unit.labels)
    links = CoreLinks(graph)
    for definition in graph.definitions.values():
        for body in definition.bodies:
            if body.expression.span.source.name not in graph.shipped_sources:
                body.expression = with_file_tables(graph, body.expression, problems)
            links.link(body, definition, problems)
    for _, body in graph.requirements:
        body.expression = with_file_tables(graph, body.expression, problems)
        link(graph, body, None, problems)
    return problems


def _label_problems(graph: Graph, key: str, labels: tuple[str, ...]) -> Iterator[Problem]:
    definition = graph[key]
    if len(labels) == 1:
        hint = "after the colon stands CHF, whole, text, date, or labels such as staff | management"
        yield Problem(f'"{labels[0]}" is no kind of input', definition.span, hint)
    if len(set(labels)) < len(labels):
        yield Problem("this input lists a label twice", definition.span)
    for label in labels:
        clash = graph.definitions.get(definition.scope + label)
        # A shipped plan's label stays a label there, whatever rules the user's plan has.
        if (
            clash
            and clash.span.source in (definition.span.source, graph.file.source)
            and (
                definition.span.source.name not in graph.shipped_sources
                or clash.span.source == definition.span.source
            )
        ):
            yield Problem(
                f'"{label}" is both a rule and a label of {definition.name}', clash.span, "rename one of them"
            )


def _check_units(graph: Graph) -> list[Problem]:
    def attempt(guesses: dict[str, Unit]) -> UnitChecker:
        checker = UnitChecker(graph, guesses)
        checker.check_all()
        return checker

    best = attempt({})
    inputs = graph.inputs
    groups = {key: TEXT for key in best.guesses if key in inputs and only_groups(graph, graph[key])}
    if groups:
        best = attempt(groups)
    # What nothing gives a unit is a number, unless the plan makes more sense with money.
    doubtful = [key for key, unit in best.guesses.items() if unit == NUMBER][:_MOST_GUESSES]
    for change in [*([key] for key in doubtful), doubtful] if doubtful else ():
        if best.problems:
            other = attempt(best.guesses | dict.fromkeys(change, MONEY))
            best = other if len(other.problems) < len(best.problems) else best
    for key, definition in graph.definitions.items():
        definition.unit = best.units[key]
    return best.problems


def _miscounted_equations(graph: Graph) -> Iterator[Problem]:
    for definition in graph.definitions.values():
        if not (definition.value and definition.system):
            continue
        found = equations(definition.value.expression)
        for part in found:
            if not (isinstance(part, Binary) and part.operator == "=="):
                yield Problem("this is not an equation", part.span, 'an equation has two sides and "=="')
        if len(found) != len(definition.system):
            message = (
                f"{len(definition.system)} unknown(s) need as many equations, and there are {len(found)}"
            )
            yield Problem(message, definition.value.expression.span, 'equations are joined by "and"')
        elif definition.unit.kind != "number":
            yield Problem(
                f"{definition.name} is {definition.unit}, and only numbers can be solved for", definition.span
            )
        elif not graph.reach(definition.value) & graph[definition.name].bit:
            yield Problem(f"the equation does not depend on {definition.name}", definition.span)
