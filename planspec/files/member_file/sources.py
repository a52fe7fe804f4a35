"""The tables in what a user gives as members: files, sheets and data frames."""

import hashlib
import io
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from planspec.files.member_file.findings import Findings, listing, quoted
from planspec.files.member_file.frames import frame_table, parquet_table
from planspec.files.member_file.headers import Matcher
from planspec.files.member_file.layout import sheet_table
from planspec.files.member_file.one_table import FoundTable, Wishes, whole_table
from planspec.files.member_file.sheet_choice import Headed, likely_sheets, named_sheets, sheet_called
from planspec.files.member_file.statuses import holds_pensioners, status_of
from planspec.files.member_file.table import MemberTable
from planspec.files.sheets.grid import check_size, read_sheets
from planspec.files.sheets.long_csv import LongSheet, read_long_csv
from planspec.files.sheets.sheet import Sheet
from planspec.model.core_names import MEMBER_STATUS
from planspec.model.origin import DoubtChoice
from planspec.support.limits import TABLE_BYTES
from planspec.support.notes import note, warning
from planspec.support.problems import did_you_mean

_PARQUET_MARK = b"PAR1"

Opened = tuple[Findings, MemberTable | Sequence[Sheet | LongSheet]]


def find_tables(
    sources: Sequence[object], wanted: Sequence[str], matcher: Matcher, wishes: Wishes
) -> list[FoundTable]:
    """Open all sources. Each of the `wanted` sheets is read in the workbooks that have it."""
    opened = [_open(source, wishes.threads) for source in sources]
    paths = [os.path.realpath(findings.file) for findings, _ in opened if findings.file]
    if len(set(paths)) < len(paths):
        raise opened[-1][0].failure("the same file is given twice", "give each file once")

    def has(content: MemberTable | Sequence[Sheet | LongSheet], name: str) -> bool:
        return not isinstance(content, MemberTable) and bool(name and sheet_called(name, content))

    nowhere = [name for name in wanted if not any(has(content, name) for _, content in opened)]
    found = []
    for findings, content in opened:
        names = [name for name in wanted if has(content, name) or name in nowhere]
        if not isinstance(content, MemberTable):
            found += _in_sheets(content, names, matcher, wishes.with_pensioners, findings)
        elif names:
            raise findings.failure(f"only a workbook has a sheet {quoted(names[0])}", "leave out --sheet")
        else:
            found.append(whole_table(content, matcher, findings))
    return found


def _open(source: object, threads: int | None) -> Opened:
    if not isinstance(source, str | os.PathLike):
        findings = Findings("")
        return findings, frame_table(source, findings)
    path = Path(source)
    findings = Findings(str(path))
    data = _read_bytes(path, findings)
    with ThreadPoolExecutor(1) as thread:
        digest = thread.submit(hashlib.sha256, data)
        if threads == 1:
            digest.result()
        if data.startswith(_PARQUET_MARK):
            content: MemberTable | Sequence[Sheet | LongSheet] = parquet_table(io.BytesIO(data), findings)
        elif long := read_long_csv(data, findings.file, threads):
            content = [long]
        else:
            content = read_sheets(data, findings.file, show_failures=True)
    findings.digest = digest.result().hexdigest()
    return findings, content


def _read_bytes(path: Path, findings: Findings) -> bytes:
    try:
        with path.open("rb", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            if not size:
                # A pipe does not tell its size.
                data = io.BufferedReader(file).read(TABLE_BYTES + 1)
                check_size(len(data), findings.file)
                return data
            if file.read(len(_PARQUET_MARK)) != _PARQUET_MARK:
                check_size(size, findings.file)
            file.seek(0)
            return file.readall()
    except FileNotFoundError:
        hint = did_you_mean(path.name, (near.name for near in path.parent.glob("*.*")))
        raise findings.failure("there is no such member file", hint) from None
    except OSError as failure:
        raise findings.failure(f"cannot read the member file: {failure.strerror}") from None


def _speaks_of_pensioners(headed: Headed, matcher: Matcher) -> bool:
    """Whether its name or a status says so. Births and pensions alone may be a sheet of projections."""
    has_status = any(MEMBER_STATUS in matcher.new_meanings(header) for header in headed.headers)
    return has_status or status_of(headed.sheet.name).code > 0


def _in_sheets(
    sheets: Sequence[Sheet | LongSheet],
    names: Sequence[str],
    matcher: Matcher,
    with_pensioners: bool,
    findings: Findings,
) -> list[FoundTable]:
    left_out: list[Headed] = []
    if names:
        chosen = named_sheets(sheets, names, matcher, findings)
    else:
        main, pensioners = likely_sheets(sheets, matcher, findings)
        chosen = [
            main,
            *(one for one in pensioners if with_pensioners and _speaks_of_pensioners(one, matcher)),
        ]
        left_out = [one for one in pensioners if one not in chosen]
    read = [one.sheet.name for one in chosen]
    if others := [sheet.name for sheet in sheets if sheet.name not in read]:
        findings.note(note("members.sheet", sheet=listing(read), others=listing(others)))
    if left_out and with_pensioners:
        choices = [DoubtChoice(sheet=one.sheet.name) for one in (*chosen, *left_out)]
        names = [one.sheet.name for one in left_out]
        options = " ".join(map(str, choices))
        findings.note(warning("members.perhaps_pensioners", sheets=listing(names), options=options), choices)
    elif left_out := [one for one in left_out if _speaks_of_pensioners(one, matcher)]:
        findings.note(note("members.pensioners_sheet", sheets=listing(one.sheet.name for one in left_out)))
    found: list[FoundTable] = []
    for headed in chosen:
        own = Findings(findings.file, headed.sheet.name, findings.digest, names_sheet=len(chosen) > 1)
        if not found:
            own.absorb(findings)
        title = headed.sheet.name or Path(findings.file).stem
        if len(sheets) == 1 and not holds_pensioners(headed.headers, title, matcher):
            title = Path(findings.file).stem
        is_of_pensioners = holds_pensioners(headed.headers, title, matcher)
        table = partial(sheet_table, headed, findings=own)
        found.append(FoundTable(own, headed.headers, table, title if is_of_pensioners else None))
    return found
