"""Signs that a column about pay is not the yearly pay actually earned."""

import re
from collections.abc import Mapping

import numpy as np

from planspec.files.member_file.columns import Mask, distinct
from planspec.files.member_file.findings import quoted
from planspec.files.member_file.table import Field
from planspec.files.member_file.vocabulary import STEMS, words_of
from planspec.model.core_names import EMPLOYMENT, SALARY
from planspec.model.members import Numbers
from planspec.model.origin import DoubtChoice
from planspec.model.units import swiss
from planspec.support.notes import note, warning

_MONTHLY = r"monat|mtl|month|mensu|mensil|\bmois\b|\bmese\b"
_SHORTER = r"stund|hour|horaire|heure|orari|\bora\b|woche|week|hebdo|settiman|tages|taglohn|daily|journ|giorn"
_TRAPS = {
    _MONTHLY: ("is a monthly salary", ("13*inherited", "12*inherited")),
    _SHORTER: ("is not a yearly salary", ()),
    r"versichert|\bvers\b|koord|coord|insured|assur|assicur|pensionable": ("is an insured salary", ()),
    r"bvg|lpp|alv|uvg": ("may be only the insured part of the pay", ("inherited",)),
    r"\b100\b|vollzeit|full ?time|\bfte\b|plein temps|tempo pieno": (
        "is the salary for full-time work",
        (f"{EMPLOYMENT}*inherited",),
    ),
    r"grundlohn|\bbas(e|ic|is)": ("may be a monthly salary, or only a part of the pay", ("inherited",)),
}
"""By a header's words: why it is not `salary`, and the formulas that may turn it into that."""
KIND_OF_PAY = (
    r"^(lohn|gehalts|salar|entlohnungs|zahlungs) ?(art|typ|basis|periode|einheit|form)\b|periodizitat|periodicit"
    r"|(type|genre|mode|tipo|genere|unite) (de |di )?(salaire|remuneration|salario|stipendio|retribuzione)"
    r"|(pay|salary|wage) (type|basis|period|frequency|unit)"
)
NUMBER_OF_SALARIES = (
    r"(anzahl|anz|nombre|nb|numero|number|no of)\b.*(lohne|gehalter|salair|salar|mensilit|mensualit)"
)
CURRENCY = r"^(lohn ?)?(wahrung|whg|devise|monnaie|valuta|moneta|currency|ccy)\b"
_FRANCS = re.compile(r"|chf|s?frs?|756|(schweizer )?fran.*")
_NEW = r"\bneu(er)?\b|\bab\b|folgejahr|kunftig|nouveau|\bdes\b \d|futur|nuovo|\bdal\b|\bnew\b|\bnext\b"
_MONTHLY_LOOKING = 15_000
"""A workforce whose median pay is below this was more likely given by the month."""
_MOST_A_MONTH, _MOST_AN_HOUR = 40_000, 1_000
_SAMPLE = 1_000


def _trap(header: str) -> tuple[str, tuple[str, ...]] | None:
    words = words_of(header)
    return next((trap for pattern, trap in _TRAPS.items() if re.search(pattern, words)), None)


def is_monthly(header: str) -> bool:
    return bool(re.search(_MONTHLY, words_of(header)))


def says_yearly(header: str) -> bool:
    return bool(re.search(r"jahr|annu|year|\bp a\b", words_of(header)))


def salary_doubt(header: str) -> tuple[str, str, list[DoubtChoice]] | None:
    """Return cause, hint and choices for a column about pay whose header says that it is something else."""
    words = words_of(header)
    if not re.search(STEMS[SALARY], words) or not (trap := _trap(header)):
        return None
    why, formulas = trap
    cause = f"this {why}, but salary is the yearly pay actually earned"
    if re.search(r"\b13(e|th|a)?\b", words):
        formulas = ()
    choices = [
        DoubtChoice({SALARY: header}, set={} if one == "inherited" else {SALARY: one}) for one in formulas
    ]
    ways = (
        f"if it is right for every member, say {' or '.join(map(str, choices))}"
        if choices
        else "add a column with that pay"
    )
    return (
        cause,
        f"{ways}; to do without a salary, say --column {SALARY}=",
        [*choices, DoubtChoice({SALARY: ""})],
    )


def question_salaries(
    field: Field, salaries: Numbers, active: Mask, is_chosen: bool, is_converted: bool
) -> None:
    """Look at the size of the salaries. `is_converted` says that a formula is laid over them."""
    if field.table.rows is not None and (zero := (salaries == 0) & active).any():
        field.note(note("members.zero", rows=field.rows_where(zero)))
    if is_chosen and (trap := _trap(field.header)):
        if not is_converted:
            field.note((note if trap[1] == ("inherited",) else warning)("members.not_yearly_pay"))
        if is_converted or trap[1] != ("inherited",):
            return
    sample = salaries[:: len(salaries) // _SAMPLE + 1]
    paid = np.sort(sample[sample > 0])
    if not len(paid) or (median := paid[len(paid) // 2]) >= _MONTHLY_LOOKING or (is_chosen and is_converted):
        return
    if is_chosen or field.header == SALARY or says_yearly(field.header):
        field.note(warning("members.low_salaries", personal=True, median=swiss(median)))
    else:
        choices = [DoubtChoice({SALARY: field.header}, set=given) for given in ({SALARY: "13*inherited"}, {})]
        cause = f"half the salaries are {swiss(median)} CHF or less, which looks like monthly pay"
        field.fault(
            cause,
            f"for 13 salaries a year, say {choices[0]}; if it is yearly pay, {choices[1]}",
            None,
            choices,
        )


def question_other_pay_columns(
    field: Field, salaries: Numbers, unread: Mapping[int, str], is_chosen: bool
) -> None:
    """Warn of an ignored column that says what kind of pay or which currency it is, or that has a newer salary."""

    def year_in(header: str) -> int:
        return max(map(int, re.findall(r"(?<!\d)20\d\d(?!\d)", header)), default=0)

    for place, header in unread.items():
        words = words_of(header)
        if re.search(KIND_OF_PAY, words):
            kinds = distinct(field.table.cells(place))
            most_a_month = 0 if says_yearly(field.header) else _MOST_A_MONTH
            monthly = kinds.where(lambda text: re.search(f"{_MONTHLY}|^ml?$", words_of(text)))
            shorter = kinds.where(lambda text: re.search(f"{_SHORTER}|^(sl?|h|std)$", words_of(text)))
            # Those who are paid by the month or the hour may still be listed with their yearly pay.
            odd = ((monthly & (salaries < most_a_month)) | (shorter & (salaries < _MOST_AN_HOUR))) & (
                salaries > 0
            )
            if odd.any():
                field.note(warning("members.kind_of_pay", header=quoted(header), rows=field.rows_where(odd)))
        elif re.search(NUMBER_OF_SALARIES, words):
            if is_monthly(field.header) and len(set(distinct(field.table.cells(place)).texts) - {""}) > 1:
                field.note(warning("members.numbers_of_salaries", header=quoted(header)))
        elif re.search(CURRENCY, words):
            if (
                odd := ~distinct(field.table.cells(place)).where(
                    lambda text: _FRANCS.fullmatch(words_of(text))
                )
            ).any():
                field.note(warning("members.currency", header=quoted(header), rows=field.rows_where(odd)))
        elif not is_chosen and re.search(STEMS[SALARY], words) and not _trap(header):
            is_later = 0 < year_in(field.header) < year_in(header)
            if is_later or re.search(_NEW, words):
                choices = [DoubtChoice({SALARY: one}) for one in (header, field.header)]
                found = warning(
                    "members.newer_salary", header=quoted(header), choices=" / ".join(map(str, choices))
                )
                field.note(found, choices)
