"""The answer in three sentences: what happens in all, to whom, and what it costs."""

import math
from string import ascii_uppercase

from planspec.model.core_names import PENSION
from planspec.model.units import MONEY, swiss
from planspec.report import fund_side
from planspec.report.words import Words
from planspec.studies.compare.impact import HALF_RAPPEN, Impact, relative, spread
from planspec.studies.compare.result import CaseResult, Compared, Measure
from planspec.studies.measures import COSTS, LASTING_COSTS

_NOISE = 1e-12


def mark(compared: Compared, outcome: CaseResult) -> str:
    """A to Z, then AA, as a spreadsheet names its columns."""
    tens, ones = divmod(compared.outcomes.index(outcome), len(ascii_uppercase))
    return (ascii_uppercase[tens - 1] if tens else "") + ascii_uppercase[ones]


def years(compared: Compared) -> str:
    first, last = (end(outcome.year for outcome in compared.outcomes) for end in (min, max))
    return str(first) if first == last else f"{first}/{last}"


def basis(compared: Compared, words: Words) -> str:
    members = words.counted("made_up_members" if compared.is_made_up else "members", compared.members.count)
    text = words("basis", members=members, year=years(compared))
    paths = compared.outcomes[0].case.scenario.paths
    return f"{text}, {words('paths', count=swiss(paths))}" if paths and compared.is_simulated else text


def has_costs(compared: Compared) -> bool:
    return {*COSTS, *LASTING_COSTS} <= {measure.name for measure in compared.measures}


def sentences(compared: Compared, first: CaseResult, later: CaseResult, words: Words) -> list[str]:
    on_fund = (
        [fund_side.sentence(first.fund, later.fund, words, later.year)] if first.fund and later.fund else []
    )
    return [*_on_members(compared, first, later, words), *on_fund]


def _on_members(compared: Compared, first: CaseResult, later: CaseResult, words: Words) -> list[str]:
    lead = compared.lead
    if not compared.has_losers or math.isnan(later.changes[lead.name].total):
        return [_in_all(measure, later, words) for measure in compared.measures[:3]]
    impact = Impact(first, later, lead)
    said = [_in_all(lead, later, words), _to_whom(lead, impact, words)]
    if has_costs(compared) and not any(
        math.isnan(later.changes[name].total) for name in (*COSTS, *LASTING_COSTS)
    ):
        return [*said, _costs(later, words)]
    if others := [measure for measure in compared.measures if measure is not lead]:
        return [*said, _in_all(others[0], later, words)]
    low, high = (words.amount(spread(impact.change)[key], lead.unit, is_change=True) for key in ("p5", "p95"))
    return [*said, words("most_members", low=low, high=high)]


def _size(change: float, share: float | None, measure: Measure, words: Words) -> str:
    text = words.amount(abs(change), measure.unit, is_change=True, is_signed=False)
    return text if share is None or measure.unit.is_rate else f"{text} ({words.percent(share)})"


def _by_direction(change: float, least: float, level: str, up: str, down: str) -> str:
    if abs(change) < least:
        return level
    return up if change > 0 else down


def _in_all(measure: Measure, later: CaseResult, words: Words) -> str:
    name, unit = measure.name, measure.unit
    change, subject = (
        later.changes[name],
        words(f"subject_{name if name == PENSION else measure.total}", name=name),
    )
    if math.isnan(change.total):
        return words("applies_to_nobody", subject=subject)
    before = change.base
    least = HALF_RAPPEN if unit.is_money else _NOISE * max(abs(before), 1)
    error = change.total_on_paths.get("se")
    return words(
        _by_direction(change.total, least, "stays", "rises", "falls"),
        subject=subject,
        change=_size(change.total, relative(change.total, before), measure, words),
        total=words.amount(later.values[name].total, unit),
        doubt=words("doubt", se=_size(error, None, measure, words)) if error else "",
    )


def _to_whom(measure: Measure, impact: Impact, words: Words) -> str:
    split, worst = impact.split(), impact.worst_hit()
    if split.losers:
        key = "some_lose" if split.winners else "none_win"
    else:
        key = "none_lose" if split.winners else "none_change"
    return words(
        key,
        subject=words("each_pension" if measure.name == PENSION else "each_other"),
        winners=swiss(split.winners),
        losers=swiss(split.losers),
        count=swiss(split.members),
        worst=worst and _size(float(impact.change[worst[0]]), impact.relative_at(worst[0]), measure, words),
    )


def _costs(later: CaseResult, words: Words) -> str:
    changes = [later.changes[name].total for name in (*COSTS, *LASTING_COSTS)]
    keys = [_by_direction(change, HALF_RAPPEN, "same", "more", "less") for change in changes]
    texts = [
        words(key, amount=words.amount(abs(change), MONEY)) for key, change in zip(keys, changes, strict=True)
    ]
    payers = dict(zip(("employers", "employees", "employers_later", "employees_later"), texts, strict=True))
    key = "equal_costs" if texts[::2] == texts[1::2] else "costs"
    if set(keys) == {"same"}:
        key = "same_costs"
    return words(key, year=later.year, **payers)
