"""A fund's members, from files as they were saved or from data frames."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planspec.files.member_file.columns import Mask
from planspec.files.member_file.findings import CellFaults, Findings, error_of, quoted
from planspec.files.member_file.frames import frame_table, is_frame
from planspec.files.member_file.headers import Matcher, places_of
from planspec.files.member_file.ids import repeats
from planspec.files.member_file.interpretation import Codes
from planspec.files.member_file.joining import joined
from planspec.files.member_file.one_table import FoundTable, Wishes, read_table, whole_table
from planspec.files.member_file.vocabulary import AGE, BIRTH_NAMES, ID
from planspec.model.core_names import BIRTH_MONTH, BIRTH_YEAR
from planspec.model.members import Coded, InputSpec, Members
from planspec.support.garbage import without_collecting
from planspec.support.problems import Problem, did_you_mean


def read_members(
    source: object,
    inputs: Sequence[InputSpec],
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    codes: Codes | None = None,
) -> Members:
    """Read all members, pensioners included, and refuse any fault."""
    sheets = [] if sheet is None else [sheet]
    return start_reading(source, inputs, sheets, Wishes(columns or {}, codes or {})).checked()


def start_reading(
    source: object, inputs: Sequence[InputSpec], sheets: Sequence[str], wishes: Wishes
) -> "Reading":
    """Read a path, a pandas or Polars DataFrame, an Arrow table, a dict of columns, or a list of those.

    An input that has no column is left out: only the plan knows whether it is needed.
    The arrays of the result may be the caller's own, and must not be written to.
    """
    several = list(source) if isinstance(source, list | tuple) else []
    is_list = several and all(isinstance(one, str | os.PathLike) or _is_table(one) for one in several)
    matcher = Matcher(inputs, wishes.columns)
    with without_collecting():
        if is_frame(source) and not sheets:
            own = Findings("")
            tables = [whole_table(frame_table(source, own), matcher, own)]
        else:
            from planspec.files.member_file.sources import find_tables

            tables = find_tables(several if is_list else [source], sheets, matcher, wishes)
        parts = [read_table(table, matcher, _wishes_for(table, tables, wishes)) for table in tables]
    findings = [table.findings for table in tables]
    _check_codes(wishes.codes, matcher, findings)
    members = joined(parts, findings, matcher.inputs)
    reading = Reading(
        replace(
            members,
            notes=tuple(one for own in findings for one in own.notes),
            origins=tuple(own.origin for own in findings),
            own_names=frozenset(spec.name for spec in inputs if not spec.is_new),
        ),
        findings,
        np.cumsum([0, *(part.count for part in parts)]).tolist(),
    )
    if any(own.problems for own in findings):
        reading.checked(None if wishes.with_pensioners else ~reading.members.pensioners)
    return reading


def _is_table(value: object) -> bool:
    """Tell a dict of columns from a dict that is one member."""
    if isinstance(value, Mapping):
        return all(isinstance(one, Collection) and not isinstance(one, str) for one in value.values())
    return is_frame(value)


def _wishes_for(table: FoundTable, tables: Sequence[FoundTable], wishes: Wishes) -> Wishes:
    """Keep a header that the user names from the tables that lack it, as long as another one has it."""

    def applies(header: str) -> bool:
        return (
            not header
            or bool(places_of(header, table.headers))
            or not any(places_of(header, one.headers) for one in tables)
        )

    return replace(
        wishes,
        columns={name: header for name, header in wishes.columns.items() if applies(header)},
        extra_columns={header: unit for header, unit in wishes.extra_columns.items() if applies(header)},
    )


def _check_codes(codes: Codes, matcher: Matcher, findings: Sequence[Findings]) -> None:
    taken = {name for own in findings for name in own.taken}
    for name in codes:
        if name not in taken or name not in matcher.inputs:
            findings[0].fault(
                f"--code names {quoted(name)}, which is no input with a column", did_you_mean(name, taken)
            )
        elif matcher.inputs[name].unit.kind not in ("label", "boolean"):
            findings[0].fault(
                f"--code is for labels and conditions, but {name} is {matcher.inputs[name].unit}"
            )


@dataclass(frozen=True)
class Reading:
    """Members whose faulty cells have not been refused yet, since some of them may take no part."""

    members: Members
    findings: Sequence[Findings]
    starts: Sequence[int]
    """The first member of each table."""

    def faulty(self, among_inputs: Collection[str] | None = None) -> Mask:
        """Mark the members with a fault; with `among_inputs`, those with a filled but faulty cell for one of these."""
        found = np.zeros(self.members.count, bool)
        for names, members, faults in self._faults():
            if among_inputs is None or (not faults.are_empty and any(name in among_inputs for name in names)):
                found[members] = True
        for group in self._same_ids if among_inputs is None else ():
            found[group] = True
        return found

    def without_faulty_cells(self) -> Members:
        """Return the members as if each faulty cell were empty."""
        columns = dict(self.members.columns)
        for names, members, _ in self._faults():
            for name in columns.keys() & names:
                if isinstance(column := columns[name], Coded):
                    labels = tuple(dict.fromkeys((*column.names, "")))
                    columns[name] = column = Coded(column.codes.astype(np.int32), labels)
                    column.codes[members] = labels.index("")
                else:
                    columns[name] = numbers = column.astype(np.float64)
                    numbers[members] = np.nan
        return replace(self.members, columns=columns)

    def checked(self, among: Mask | None = None) -> Members:
        """Raise the faults of the members in `among`, or of all. If there are none, return all members."""
        problems: list[Problem] = []
        twice = self._id_faults(among)
        for own, start, stop in zip(self.findings, self.starts, self.starts[1:], strict=False):
            with_ids = replace(own, cell_faults=[*own.cell_faults, *self._as_faults(twice, own, start, stop)])
            problems += with_ids.listed(None if among is None else among[start:stop])
        if problems:
            raise error_of(self.findings, problems)
        return self.without_faulty_cells()

    def _faults(self) -> list[tuple[tuple[str, ...], np.ndarray, CellFaults]]:
        births = (BIRTH_YEAR, BIRTH_MONTH, AGE)
        return [
            (births if faults.name in BIRTH_NAMES else (faults.name,), faults.members + start, faults)
            for own, start in zip(self.findings, self.starts, strict=False)
            for faults in own.cell_faults
        ]

    @cached_property
    def _same_ids(self) -> list[list[int]]:
        """Group the active members who share an id. A pension may be listed under the id of a member."""
        groups = (
            repeats(self.members.ids)
            if any(ID in own.taken for own in self.findings) and self.members.ids
            else []
        )
        pensioners = self.members.pensioners
        return [active for group in groups if len(active := [at for at in group if not pensioners[at]]) > 1]

    def _id_faults(self, among: Mask | None) -> dict[int, int]:
        """Map each member whose id has been used to the first who has it."""
        groups = ([at for at in group if among is None or among[at]] for group in self._same_ids)
        return {later: group[0] for group in groups for later in group[1:]}

    def _as_faults(self, twice: Mapping[int, int], own: Findings, start: int, stop: int) -> list[CellFaults]:
        members, rows = self.members, self.members.rows or range(1, self.members.count + 1)

        def problem(member: int) -> Problem:
            later, first = start + member, twice[start + member]
            births = [
                one for name in (BIRTH_YEAR, AGE) if isinstance(one := members.columns.get(name), np.ndarray)
            ]
            hint = "give the member one row, with the salaries and the balances added up"
            if not births or births[0][first] != births[0][later]:
                hint = f"give each member one row; if these are different members, do without ids: --column {ID}="
            place = f"row {rows[first]}" if first >= start else members.place_of(first)
            return own.problem(
                f"{quoted(members.id_of(later))} is also the id in {place}",
                hint,
                rows[later],
                own.taken.get(ID),
            )

        here = sorted(at for at in twice if start <= at < stop)
        return [
            CellFaults(
                ID, np.array(here, np.intp) - start, np.array([rows[at] for at in here], np.intp), problem
            )
        ]
