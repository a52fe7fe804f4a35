"""What the editor shows for a name: definition, documentation, source and value."""

import re

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.lsp.cursor import Cursor
from planspec.lsp.navigation import meaning
from planspec.lsp.outline import Outline
from planspec.model.expressions import Name
from planspec.model.units import show_value
from planspec.resolve.functions import FUNCTIONS
from planspec.resolve.graph import YEAR, Definition, Graph
from planspec.studies.explain.show import definition_text
from planspec.studies.request import make_request
from planspec.support.problems import PlanError

_LONGEST_DEFINITION = 400
_MOST_EXAMPLES = 5


def hover_text(outline: Outline, cursor: Cursor) -> str:
    """Markdown; empty if there is nothing to say."""
    if cursor.kind == "plan":
        file = outline.named_plan(cursor.word)
        return _paragraphs(_plain(file.model.name), _plain(file.model.doc)) if file else ""
    function, definition = FUNCTIONS.get(cursor.word), meaning(outline, cursor)
    if function and (cursor.follows.startswith("(") or not definition):
        return _paragraphs(_code(function.signature), function.doc)
    if definition:
        source = definition.source and f"Source: {_plain(definition.source)}"
        place = f"`{definition.span.source.name}:{definition.span.line}`" if definition.statement else ""
        written = _code(definition_text(definition) if definition.statement else definition.name)
        return _paragraphs(written, _plain(definition.doc), source, _value(outline, definition), place)
    declaring = outline.declaring(cursor.word)
    return _paragraphs(_code(definition_text(declaring)), _plain(declaring.doc)) if declaring else ""


def _value(outline: Outline, definition: Definition) -> str:
    """In the current year; or else, where it takes a member, in the first example that gives it a value."""
    try:
        graph = outline.workspace.graph(outline.document)
    except PlanError:
        return ""
    today = make_request(graph, {}).scenario
    cases = [(today, "")]
    cases += [
        (Scenario(one.given), f' in the example "{_plain(one.name)}"') for one in graph.file.model.examples
    ]
    for scenario, where in cases[: 1 + _MOST_EXAMPLES]:
        try:
            value, year = _worked_out(graph, scenario, definition.key)
        except PlanError:
            continue
        return f"Value{where or year}: **{_plain(value)}**"
    return ""


def _worked_out(graph: Graph, scenario: Scenario, key: str) -> tuple[str, str]:
    evaluation = Evaluation(graph, scenario)
    (column,) = evaluation.columns([evaluation.ask(Name.model_construct(name=key))])
    year, is_dated = evaluation.frame.year.known, graph[key].reach & graph[YEAR].bit
    return show_value(column.values[0], column.unit), f" in {year:g}" if is_dated and year else ""


def _code(text: str) -> str:
    text = text if len(text) <= _LONGEST_DEFINITION else text[:_LONGEST_DEFINITION] + " …"
    return f"```planspec\n{text}\n```"


def _plain(text: str) -> str:
    """A plan's prose may quote code, but it makes no links, pictures or emphasis."""
    pieces = re.split(r"(`[^`\n]+`)", text)
    pieces[::2] = [re.sub(r"([\\*\[\]<>`])", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts))
