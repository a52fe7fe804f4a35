"""Differences that a reviewer wants to know of, but that change no meaning in themselves."""

from collections.abc import Iterator, Mapping

from planspec.engine.scenario import input_specs
from planspec.model.expressions import ByTable, walk
from planspec.model.plan import PlanModel
from planspec.resolve.ancestry import layers_of
from planspec.resolve.graph import Definition, Graph, calls_of
from planspec.studies.diff.reading import layers
from planspec.studies.diff.renames import uses_of
from planspec.support.notes import Note, note
from planspec.syntax.unparse import unparse

_NONE = note("diff.none")


def remarks(old: Graph, new: Graph, renamed: Mapping[str, str]) -> list[Note]:
    if old.file.path in [
        file.path for file in reversed(layers_of(new.file, new.library)) if file is not new.file
    ]:
        # A plan set against its own parent has a title and examples of its own, and that is no news.
        return []
    return [
        *_plans(old, new),
        *header_changes(old, new),
        *_wording(old, new, renamed),
        *_examples(old.file.model, new.file.model),
    ]


def header_changes(old: Graph, new: Graph) -> Iterator[Note]:
    """Yield a remark for each input that both versions have, and whose column they look for under other headers."""
    before = {spec.name: set(spec.headers) for spec in input_specs(old)}
    for spec in input_specs(new):
        if (was := before.get(spec.name, set(spec.headers))) != set(spec.headers):
            yield note("diff.headers", name=spec.name, old=_listed(was), new=_listed(set(spec.headers)))


def _plans(old: Graph, new: Graph) -> Iterator[Note]:
    if old.file.model.name != new.file.model.name:
        yield note("diff.title", old=_quoted(old.file.model.name), new=_quoted(new.file.model.name))
    before, after = (
        ", then ".join(
            _quoted(file.model.extends.plan)
            for file in reversed(layers_of(graph.file, graph.library))
            if file.model.extends
        )
        for graph in (old, new)
    )
    if before != after:
        yield note("diff.extends", old=before or _NONE, new=after or _NONE)
    editions = [(graph.file.model.edition.name if graph.file.model.edition else "") for graph in (old, new)]
    if editions[0] != editions[1]:
        yield note("diff.edition", old=_quoted(editions[0]), new=_quoted(editions[1]))
    old_uses = uses_of(old.file, old.library)
    for scope, use in uses_of(new.file, new.library).items():
        if scope in old_uses and (was := old_uses[scope].reference.plan) != use.reference.plan:
            yield note("diff.use", name=scope[:-1], old=_quoted(was), new=_quoted(use.reference.plan))


def _wording(old: Graph, new: Graph, renamed: Mapping[str, str]) -> Iterator[Note]:
    for was in sorted(old.names):
        a, b = old[was], new.definitions.get(renamed.get(was, was))
        if b is None or a.scope or not (a.statement and b.statement):
            continue
        if (before := _sources(a)) != (after := _sources(b)):
            yield note("diff.source", name=b.name, old=_listed(before - after), new=_listed(after - before))
        # A message that comes or goes with its branch is no news.
        if (before := _messages(a)) - (after := _messages(b)) and after - before:
            yield note("diff.message", name=b.name, old=_listed(before - after), new=_listed(after - before))
        if a.doc != b.doc:
            yield note("diff.documentation", name=b.name, old=_quoted(a.doc), new=_quoted(b.doc))


def _sources(definition: Definition) -> set[str]:
    bodies = [body for layer in layers(definition) for body in layer.bodies]
    tables = [part for body in bodies for part in walk(body.expression) if isinstance(part, ByTable)]
    return {definition.source, *(row.source for table in tables for row in table.rows)} - {""}


def _messages(definition: Definition) -> set[str]:
    calls = [
        call
        for name in ("error", "noted", "warned", "not_applicable")
        for call, _ in calls_of(name, definition.bodies)
    ]
    return {one.value.value for call in calls for one in call.arguments if one.value.kind == "text"}


def _examples(old: PlanModel, new: PlanModel) -> Iterator[Note]:
    before, after = (
        {
            example.name: (
                {rule.name: unparse(rule.expression) for rule in example.given},
                {
                    (unparse(one.expression), one.rounds_to and unparse(one.rounds_to))
                    for one in example.expectations
                },
            )
            for example in model.examples
        }
        for model in (old, new)
    )
    for name in before | after:
        if name not in after:
            yield note("diff.example_removed", name=name)
        elif name not in before:
            yield note("diff.example_added", name=name)
        elif before[name] != after[name]:
            yield note("diff.example_edited", name=name)


def _quoted(text: str) -> str:
    return f'"{" ".join(text.split())}"' if text else _NONE


def _listed(texts: set[str]) -> str:
    return ", ".join(map(_quoted, sorted(texts))) or _NONE
