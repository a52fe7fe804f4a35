"""What an empty cell means."""

import numpy as np

from planspec.files.member_file.columns import Mask
from planspec.files.member_file.interpretation import Interpretation
from planspec.files.member_file.table import Field
from planspec.files.member_file.vocabulary import AGE, BIRTH_NAMES, NEW_HEADERS
from planspec.model import core_names as core
from planspec.model.members import Coded, InputSpec, Numbers
from planspec.support.notes import note, warning


def settle_empty_cells(found: Interpretation, pensioners: Mask) -> None:
    """Leave empty cells to the default, and refuse them where there is none. A pensioner needs only birth and sex."""
    _accept_dashes(found, pensioners)
    for name, values in list(found.values.items()):
        if (missing := _not_given(values)) is None:
            continue
        column = found.fields.get(name) or next(
            found.fields[one] for one in BIRTH_NAMES if one in found.fields
        )
        spec = found.matcher.inputs.get(name)
        missing &= column.empty
        if spec and (spec.has_default or spec.is_optional) and missing.all():
            del found.values[name]
        if name not in (core.BIRTH_YEAR, AGE, core.SEX):
            missing &= ~pensioners
        if not missing.any():
            continue
        if spec and (spec.has_default or spec.is_optional):
            if column.name == name:
                _note_default(column, spec, missing)
        elif name == core.SEX or not (spec and (spec.only_groups or spec.unit.kind == "text")):
            _refuse(column, missing, name)


def _accept_dashes(found: Interpretation, pensioners: Mask) -> None:
    """A dash for a pensioner's salary or level of employment says that there is none."""
    faults = found.findings.cell_faults
    for at, one in enumerate(faults):
        if (
            one.name in found.values
            and one.name not in (*BIRTH_NAMES, core.SEX)
            and pensioners[one.members].any()
        ):
            kept = ~(pensioners & found.fields[one.name].dashes)[one.members]
            faults[at] = one._replace(members=one.members[kept], rows=one.rows[kept])


def _refuse(column: Field, missing: Mask, name: str) -> None:
    cause = "the value is missing" if column.table.rows is None else "the cell is empty"
    if column.table.hides_failures:
        cause += ", or its formula has failed"
    hint = "fill it in" if name == AGE else f'fill it in, or leave such members out with --only "has({name})"'
    column.refuse_cells(missing, lambda _: (cause, hint), are_empty=True)


def _note_default(column: Field, spec: InputSpec, missing: Mask) -> None:
    if column.table.hides_failures:
        column.note(warning("members.empty_or_failed", rows=column.rows_where(missing), name=spec.name))
    # Most members have no buy-in, exit or disability, so there an empty cell is no guess.
    elif spec.has_default and spec.name not in NEW_HEADERS:
        column.note(note("members.default", rows=column.rows_where(missing), name=spec.name))


def _not_given(values: Numbers | Coded) -> Mask | None:
    """Mark the members without a value. Return None if all have one."""
    if isinstance(values, Coded):
        return np.equal(values.codes, values.names.index("")) if "" in values.names else None
    return np.isnan(values) if values.dtype.kind == "f" and np.isnan(values.min()) else None
