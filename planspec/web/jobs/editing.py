"""The jobs behind the editor and the sliders."""

import datetime
from pathlib import Path

from planspec.api.folder import ConfinedFiles
from planspec.files.text import tidy
from planspec.support.problems import PlanError, error
from planspec.web import schema
from planspec.web.jobs.context import JobContext, problems_of
from planspec.web.jobs.parameters import (
    PARAMETERS,
    Inherited,
    TextFigures,
    figures_of,
    inherited_values,
    model_of,
    without_parameters,
)
from planspec.web.jobs.text_edits import replaced
from planspec.web.schema import Json


def problems(context: JobContext, asked: schema.OnePlan) -> Json:
    try:
        return {"ok": True, "problems": problems_of(context.plan(asked.plan).warnings, asked.language)}
    except PlanError as failure:
        return {"ok": False, "problems": problems_of(failure.problems, asked.language)}


def completions(context: JobContext, asked: schema.CompletionRequest) -> Json:
    from lsprotocol.types import Position

    from planspec.lsp.completion import completions
    from planspec.lsp.cursor import cursor_at
    from planspec.lsp.document import Document
    from planspec.lsp.outline import Outline
    from planspec.lsp.workspace import Workspace

    class ConfinedWorkspace(Workspace):
        def read(self, path: Path, most: int) -> bytes | None:
            return ConfinedFiles(context.folder.root).read(path, most)

    text, path = context.text(asked.plan), context.folder.path(asked.plan.path)
    before = text.encode("utf-16-le", "replace")[: 2 * asked.offset].decode("utf-16-le", "replace")
    document = Document(path.as_uri(), path, text, _code_units)
    place = Position(before.count("\n"), _code_units(before.rpartition("\n")[2]))
    cursor = cursor_at(document.text, document.offset(place))
    outline = Outline(ConfinedWorkspace([], _code_units, (str(context.folder.root),)), document)
    return {
        "start": asked.offset - _code_units(cursor.typed),
        "options": [
            {"label": one.label, "detail": one.detail, "info": one.documentation}
            for one in completions(outline, cursor)
        ],
    }


def _code_units(text: str) -> int:
    return len(text.encode("utf-16-le", "replace")) // 2


def parameters(context: JobContext, asked: schema.ParametersRequest) -> Json:
    context.plan(asked.plan)
    listed = []
    for parameter in PARAMETERS.values():
        try:
            found = parameter_figures(context, asked.plan, parameter.rule, asked.year)
        except PlanError:
            # The plan is sound, but its inherited rule has no value for a model member.
            found = TextFigures("", [], "", None)
        figures = [{"keys": one.keys, "value": one.value} for one in found.figures]
        listed.append(
            parameter._asdict() | {"figures": figures, "formula": found.formula, "line": found.line}
        )
    return {"parameters": listed}


def edit(context: JobContext, asked: schema.EditRequest) -> Json:
    found = parameter_figures(context, asked.plan, asked.rule, asked.year)
    if asked.index >= len(found.figures):
        raise error(f"{asked.rule} has no figure number {asked.index} in this plan")
    figure = found.figures[asked.index]
    return {"text": replaced(found.text, [(figure.start, figure.end, figure.written(asked.value))])}


def parameter_figures(
    context: JobContext, source: schema.PlanSource, rule: str, year: int | None
) -> TextFigures:
    if rule not in PARAMETERS:
        raise error(f'"{rule}" is none of the main parameters', hint=f"they are {', '.join(PARAMETERS)}")
    text, first_year = tidy(context.text(source)), year or datetime.date.today().year

    def inherited() -> Inherited:
        bare = without_parameters(text, model_of(text, source.path))
        return context.kept(
            ("inherited", source.path, bare, rule, first_year),
            lambda: inherited_values(context.loads(bare, source.path), rule, first_year),
        )

    return figures_of(text, source.path, rule, inherited)
