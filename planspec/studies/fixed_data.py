"""Warns where a what-if moves one figure, and leaves the member's data that go with it as they are."""

from collections.abc import Collection, Iterator

from planspec.engine.scenario import Scenario
from planspec.model.core_names import BIRTH_YEAR, EMPLOYMENT, OPENING_BALANCE, SALARY, START_YEAR
from planspec.model.expressions import Name, walk
from planspec.resolve.graph import AGE, YEAR, Graph
from planspec.support.notes import Note, warning


def fixed_data_warnings(
    graph: Graph, scenario: Scenario, varied: Collection[str], read: Collection[str]
) -> Iterator[Note]:
    """Yield the warnings for a scenario in which the names in `varied` vary, and those in `read` were needed."""
    columns = scenario.members.columns if scenario.members else {}
    settings = {rule.name: rule.expression for rule in scenario.settings if rule.name not in varied}
    fixed = {*columns, *settings} - set(varied)
    is_dated = START_YEAR in fixed or START_YEAR in varied or graph[START_YEAR].value
    is_one_person = BIRTH_YEAR in fixed or AGE in columns
    if (
        YEAR in varied
        and is_one_person
        and not is_dated
        and OPENING_BALANCE in fixed
        and OPENING_BALANCE in read
    ):
        yield warning("plan.year_on_fixed_data")
    moves_employment = EMPLOYMENT in varied or (
        EMPLOYMENT in settings and SALARY in columns and SALARY not in settings
    )
    pay_follows = graph[SALARY].reach & graph[EMPLOYMENT].bit or (
        SALARY in settings
        and any(isinstance(one, Name) and one.name == EMPLOYMENT for one in walk(settings[SALARY]))
    )
    if moves_employment and SALARY in fixed and SALARY in read and not pay_follows:
        yield warning("plan.employment_on_fixed_pay")
