"""Which column of a table holds which input. What is in doubt becomes a fault."""

import re
from collections.abc import Collection, Mapping, Sequence

from planspec.files.member_file import vocabulary
from planspec.files.member_file.findings import Findings, listing, quoted
from planspec.files.member_file.headers import Matcher, places_of, squeezed
from planspec.files.member_file.salaries import KIND_OF_PAY, NUMBER_OF_SALARIES, salary_doubt
from planspec.files.member_file.vocabulary import AGE, BIRTH_DATE, BIRTH_NAMES, ID, words_of
from planspec.model.core_names import BIRTH_MONTH, BIRTH_YEAR, EMPLOYMENT, SALARY
from planspec.model.origin import DoubtChoice
from planspec.model.units import swiss
from planspec.support.limits import MEMBER_COLUMNS
from planspec.support.problems import did_you_mean


def assign(
    headers: Sequence[str],
    matcher: Matcher,
    chosen: Mapping[str, str],
    reserved: Collection[int],
    findings: Findings,
) -> dict[str, int]:
    """Return the place of each name's column. The places in `reserved` are taken only if they are chosen."""
    if sum(map(bool, headers)) > MEMBER_COLUMNS:
        raise findings.failure(f"the table has more than {swiss(MEMBER_COLUMNS)} columns")
    places, settled = {}, set(chosen)
    for name, wanted in chosen.items():
        if name not in matcher.names:
            hint = did_you_mean(name, matcher.names) or "it may name " + ", ".join(matcher.names)
            findings.fault(f"--column names {quoted(name)}, which is no input of the plan", hint)
        elif wanted and (place := find_column(wanted, f" to take for {name}", headers, findings)) is not None:
            places[name] = place
    if any(chosen.get(name) for name in BIRTH_NAMES):
        settled.update(BIRTH_NAMES)
    found: dict[str, list[tuple[int, int]]] = {}
    for place, header in enumerate(headers):
        for name, rank in matcher.meanings(header).items():
            if (
                name not in settled
                and place not in places.values()
                and (place not in reserved or header == name)
            ):
                found.setdefault(name, []).append((rank, place))
    if BIRTH_YEAR in matcher.inputs and found.keys() & {BIRTH_DATE, BIRTH_YEAR}:
        found.pop(AGE, None)
    for name, ranked in found.items():
        best = [place for rank, place in ranked if rank == min(ranked)[0]]
        places[name] = best[0]
        if len(best) > 1 and name != ID:
            _refuse_rivals(name, [headers[place] for place in best], findings)
    return places


def find_column(wanted: str, purpose: str, headers: Sequence[str], findings: Findings) -> int | None:
    fitting = places_of(wanted, headers)
    if not fitting:
        hint = did_you_mean(wanted, headers) or "the columns are " + listing(headers)
        findings.fault(f"there is no column {quoted(wanted)}{purpose}", hint)
    elif len(fitting) > 1:
        findings.fault(f"{len(fitting)} columns are headed {quoted(wanted)}", "rename one")
    return fitting[0] if len(fitting) == 1 else None


def _refuse_rivals(name: str, rivals: list[str], findings: Findings) -> None:
    cause = f"the columns {' and '.join(map(quoted, rivals))} could each be {name}"
    if len(set(map(squeezed, rivals))) == 1:
        findings.fault(cause, "rename one")
    else:
        choices = [DoubtChoice({name: header}) for header in rivals]
        findings.fault(cause, f"choose one: {' or '.join(map(str, choices))}", choices=choices)


def refuse_doubts(
    unread: Sequence[str], given: Collection[str], matcher: Matcher, findings: Findings
) -> None:
    """Keep an input from falling back on its default while a column that seems to hold it goes unread."""
    given = {*given, *([BIRTH_MONTH] if BIRTH_DATE in given else [])}
    unknown = [
        text for text in unread if text and not matcher.meanings(text) and not matcher.new_meanings(text)
    ]
    for name, spec in matcher.inputs.items():
        if name in given or spec.is_new or not (spec.has_default or name == SALARY):
            continue
        for header in unknown:
            if name == SALARY and re.search(f"{NUMBER_OF_SALARIES}|{KIND_OF_PAY}", words_of(header)):
                continue
            if name == SALARY and (doubt := salary_doubt(header)):
                cause, hint, choices = doubt
                findings.fault(cause, hint, header=header, choices=choices)
            elif _may_hold(name, header, matcher):
                taken_for = BIRTH_DATE if name == BIRTH_MONTH and "dat" in header.lower() else name
                choices = [DoubtChoice({taken_for: header}), DoubtChoice({name: ""})]
                cause = f"it is not clear whether this is {name}, for which there is no other column"
                hint = f"if it holds {taken_for}, say {choices[0]}; if not, {choices[1]}"
                findings.fault(cause, hint, header=header, choices=choices)


def _may_hold(name: str, header: str, matcher: Matcher) -> bool:
    words = words_of(header)
    if name == BIRTH_MONTH and re.search(vocabulary.OTHER_PERSON_OR_TIME, words):
        return False
    if name == EMPLOYMENT and re.search(f"{vocabulary.STEMS[SALARY]}|{vocabulary.DURATION}", words):
        return False
    is_about = name in vocabulary.STEMS and re.search(vocabulary.STEMS[name], words)
    return (
        bool(is_about)
        or ("_" in name and squeezed(name) in squeezed(header))
        or matcher.is_near(name, header)
    )
