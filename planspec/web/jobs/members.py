"""A member file as the page shows it: the columns taken, the rows skipped, doubts, and errors on their rows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict

from planspec.api.members import read_members
from planspec.files.member_file.answers import Answers, read_answers
from planspec.files.sheets.grid import Sheet, read_sheets, text_of
from planspec.model.origin import TableOrigin
from planspec.support.catalogue import catalogue
from planspec.support.notes import Note
from planspec.support.problems import Problem
from planspec.web import schema
from planspec.web.jobs.context import JobContext, notes_of, problems_of
from planspec.web.schema import Json

_FIRST_ROWS, _MOST_SKIPPED_ROWS, _MOST_COLUMNS, _CELL_LENGTH = 12, 30, 60, 80
_PREVIEW_BYTES = 20_000_000
_OTHER_NAMES = ("id", "birth_date", "age")
"""What a column can be taken for besides the plan's inputs."""


def describe(context: JobContext, asked: schema.MembersRequest) -> Json:
    options = context.member_file(asked.members)
    reading = read_members(
        context.plan(asked.plan), members=asked.members, answers=options["answers"], set=asked.set
    )
    answers = read_answers(path) if (path := options["answers"]) else Answers([], {}, {})
    file = context.folder.path(asked.members)
    has_rows = file.is_file() and file.suffix.lower() != ".parquet" and file.stat().st_size <= _PREVIEW_BYTES
    sheets = read_sheets(file.read_bytes(), asked.members, show_failures=True) if has_rows else []
    asked_back = {doubt.message for table in reading.tables for doubt in table.doubts}
    problems = [one for one in reading.problems if one.message not in asked_back]
    return {
        "count": reading.members.count if reading.members else None,
        "first_id": reading.members.id_of(0) if reading.members and reading.members.count else None,
        "problems": problems_of(problems, asked.language),
        "notes": notes_of(reading.notes, asked.language),
        "answers": {"sheets": answers.sheets, "columns": answers.columns, "codes": answers.codes},
        "names": list(dict.fromkeys([*_OTHER_NAMES, *reading.inputs])),
        "sheets": [sheet.name for sheet in sheets if sheet.name],
        "tables": [_table(one, sheets, problems, asked.language) for one in reading.tables],
    }


def _table(origin: TableOrigin, sheets: Sequence[Sheet], problems: Sequence[Problem], language: str) -> Json:
    words = catalogue("members", language)
    skipped = {row: words.get(kind, kind) for kind, rows in origin.skipped.items() for row in rows}
    faults = defaultdict[int, list[object]](list)
    # Two doubts with the same answers are one question.
    doubts = {frozenset(map(str, one.choices)): one for one in reversed(origin.doubts)}
    for problem in problems:
        if problem.line:
            faults[problem.line].append(problem.to_dict()["message"])
    cells = next((sheet.rows for sheet in sheets if sheet.name == origin.sheet), [])
    shown = sorted({*range(1, _FIRST_ROWS + 1), *sorted(skipped)[:_MOST_SKIPPED_ROWS], *faults})
    return {
        "sheet": origin.sheet,
        "taken": dict(origin.taken),
        "ignored": origin.ignored,
        "skipped": dict(origin.skipped),
        "doubts": [
            {
                "message": one.message.text(language) if isinstance(one.message, Note) else one.message,
                "choices": [asdict(choice) for choice in one.choices],
            }
            for one in reversed(doubts.values())
        ],
        "rows": [
            {
                "number": row,
                "cells": [text_of(cell)[:_CELL_LENGTH] for cell in cells[row - 1][:_MOST_COLUMNS]],
                "skipped": skipped.get(row),
                "errors": faults.get(row, []),
            }
            for row in shown
            if row <= len(cells)
        ],
    }
