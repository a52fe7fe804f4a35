"""The state of reading one table: which columns are taken, and what they hold."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from planspec.files.member_file.births import read_births
from planspec.files.member_file.columns import cell_at
from planspec.files.member_file.dates import DateOrder, read_dates
from planspec.files.member_file.findings import Findings
from planspec.files.member_file.headers import Matcher
from planspec.files.member_file.labels import read_booleans, read_labels, read_texts
from planspec.files.member_file.numbers import decimal_marks, read_numbers
from planspec.files.member_file.table import Field, MemberTable
from planspec.files.member_file.vocabulary import AGE, BIRTH_NAMES
from planspec.model import core_names as core
from planspec.model.members import Coded, InputSpec, Numbers

Codes = Mapping[str, Mapping[str, str]]


@dataclass
class Interpretation:
    """The columns of one table that have been taken so far, and the values read from them."""

    table: MemberTable
    matcher: Matcher
    chosen: Mapping[str, str]
    codes: Codes
    reserved: Collection[int]
    findings: Findings
    fields: dict[str, Field] = field(default_factory=dict)
    places: dict[str, int] = field(default_factory=dict)
    further: dict[int, str] = field(default_factory=dict)
    """Columns that add to an input which has one already."""
    values: dict[str, Numbers | Coded] = field(default_factory=dict)
    order: DateOrder = field(default_factory=DateOrder)

    @property
    def unread(self) -> dict[int, str]:
        """The headers of the other columns, by place."""
        used = {*self.places.values(), *self.further, *self.reserved}
        return {
            place: header for place, header in enumerate(self.table.headers) if header and place not in used
        }

    def candidates(self, name: str) -> list[int]:
        """Find the unread columns that release 1.0 ignored, and that may hold this input."""
        if name in self.chosen or name in self.places:
            return []
        found = {
            place: header
            for place, header in self.unread.items()
            if name in self.matcher.new_meanings(header)
        }
        return [place for place, header in found.items() if header == name] or list(found)

    def numbers(self, name: str) -> Numbers:
        """Return the values of a numeric input, which are all NaN if it has no column."""
        found = self.values.get(name)
        return found if isinstance(found, np.ndarray) else np.broadcast_to(np.nan, self.table.count)

    def field_at(self, place: int, name: str, findings: Findings | None = None) -> Field:
        """Make the field. A merged cell holds for all its rows, unless it is an amount or tells who the member is."""
        table, spec = self.table, self.matcher.inputs.get(name)
        found = Field(name, table.headers[place], table.cells(place), table, findings or self.findings)
        if not (merged := table.merged.get(place)):
            return found
        if spec is None or spec.unit.is_money or name in (*BIRTH_NAMES, core.SEX):
            hint = "give each member one row, with cells of its own"
            is_merged = np.isin(np.arange(table.count), list(merged))
            found.refuse_cells(
                is_merged, lambda at: (f"the cell is merged with that in row {merged[at].row}", hint)
            )
            return found
        return replace(
            found,
            raw=[merged[at].cell if at in merged else cell_at(found.raw, at) for at in range(table.count)],
        )

    def take(self, name: str, place: int) -> None:
        self.places[name], self.fields[name] = place, self.field_at(place, name)

    def read_assigned(self, places: Mapping[str, int]) -> None:
        """Read all columns but those of the id and the status, which need the others."""
        inputs = self.matcher.inputs
        for name, place in places.items():
            self.take(name, place)
        births = [name for name in BIRTH_NAMES if name in places and core.BIRTH_YEAR in inputs]
        others = [name for name in places if name in inputs and name not in births]
        for name in others:
            if inputs[name].unit.kind != "date" and not (name == core.MEMBER_STATUS and inputs[name].is_new):
                self.values[name] = self.read(self.fields[name], inputs[name])
        for name in reversed(births):
            self._read_births(self.fields[name])
        # After the births, which may have shown whether the day comes first.
        for name in others:
            if inputs[name].unit.kind == "date":
                self.values[name] = self.read(self.fields[name], inputs[name])

    def read(self, column: Field, spec: InputSpec) -> Numbers | Coded:
        kind, codes = spec.unit.kind, self.codes.get(spec.name, {})
        if kind == "label" and (not spec.only_groups or spec.name == core.SEX or codes):
            return read_labels(column, spec, codes)
        if kind == "boolean":
            return read_booleans(column, codes)
        if kind == "text" or spec.only_groups:
            return read_texts(column, spec)
        if kind == "date":
            return read_dates(column, spec, self.order)
        return self.read_numbers(column, spec)

    def read_numbers(self, column: Field, spec: InputSpec) -> Numbers:
        def marks_in_file() -> set[str]:
            inputs = self.matcher.inputs
            numeric = [
                name for name in self.fields if name in inputs and inputs[name].unit.kind in ("number", "any")
            ]
            return decimal_marks(self.fields[name].raw for name in numeric if name not in BIRTH_NAMES)

        return read_numbers(column, spec, cache(marks_in_file))

    def _read_births(self, column: Field) -> None:
        for name, found in read_births(column, self.matcher.inputs[core.BIRTH_YEAR], self.order).items():
            if isinstance(earlier := self.values.get(name), np.ndarray):
                differs = np.abs(np.subtract(found, earlier, dtype=np.float64)) > 0
                column.refuse(differs, f"does not agree with the column for {name}")
                found = np.where(np.isnan(found), earlier, found)
            if name in self.matcher.inputs or name == AGE:
                self.values[name] = found
