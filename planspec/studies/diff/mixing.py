"""Plans between two versions: some changes made, the others not."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from planspec.model.expressions import Conditional, Name
from planspec.resolve.cycles import mark_reach
from planspec.resolve.graph import Body, Definition, Graph, Read
from planspec.resolve.library import Library
from planspec.studies.diff.reading import given_links
from planspec.support.problems import Span

_Stack = list[Definition]
"""A rule, followed by all that it has replaced."""


class _BothLibraries(Library):
    """A rule reads its life table from the version that the rule comes from."""

    def __init__(self, old: Library, new: Library) -> None:
        super().__init__()
        self._old, self._new = old, new

    def data(self, name: str, span: Span) -> tuple[bytes, str]:
        is_old = span.source.name in self._old.digests and span.source.name not in self._new.digests
        return (self._old if is_old else self._new).data(name, span)


def switch_name(number: int) -> str:
    return f"<change {number}>"


class Mixer:
    """A rule that only one version has is in every mixture; it counts only where something reads it."""

    def __init__(self, old: Graph, new: Graph, renamed: Mapping[str, str], changed: Collection[str]) -> None:
        def new_key(key: str) -> str:
            name, mark, depth = key.partition("#")
            return renamed.get(name, name) + mark + depth

        self._template = replace(
            new,
            library=_BothLibraries(old.library, new.library),
            requirements=[],
            settings=(*old.settings, *new.settings),
            scopes=old.scopes | new.scopes,
            labels=old.labels | new.labels,
        )
        self._old_leaders = {
            new_key(key): new_key(one.leader) for key, one in old.definitions.items() if one.leader
        }
        self._new = {name: _stack(new[name]) for name in new.names}
        self._old = {
            new_key(name): _rekeyed(_stack(old[name]), new_key, new_key)
            for name in old.names
            if new_key(name) in changed or new_key(name) not in self._new
        }

    def versions(self, name: str) -> list[Definition]:
        return [side[name][0] for side in (self._old, self._new) if name in side]

    def graph(self, made: Collection[str], switches: Mapping[str, int] | None = None) -> Graph:
        """The rules in `made` are new. Each rule in `switches` is new or old as the input of that number says."""
        stacks = self._new | {
            name: one for name, one in self._old.items() if name not in made or name not in self._new
        }
        for name, number in (switches or {}).items():
            if name in self._old and name in self._new:
                stacks |= self._switched(name, switch_name(number))
        definitions = {one.key: replace(one, reach=0) for stack in stacks.values() for one in stack}
        for one in definitions.values():
            one.replaced = one.replaced and definitions[one.replaced.key]
            one.system = tuple(definitions[other.key] for other in one.system)
            if (leader := one.leader or self._old_leaders.get(one.key)) in self._old and leader not in made:
                # Whether a used plan's rule follows a shared one depends on the version of that one.
                one.leader = self._old_leaders.get(one.key, "")
        graph = replace(self._template, definitions=definitions)
        for one in filter(given_links, definitions.values()):
            _relink_given(graph, one)
        mark_reach(graph)
        return graph

    def _switched(self, name: str, switch: str) -> dict[str, _Stack]:
        """`name = if switch then new else old`."""
        stacks = {switch: [Definition(switch, switch, "input")]}
        for word, side in (("new", self._new), ("old", self._old)):

            def hidden(key: str, word: str = word) -> str:
                return f"{key}#{word}"

            stacks[hidden(name)] = _rekeyed(
                side[name], hidden, lambda key: hidden(key) if "#" in key else key
            )
        top, keys = self._new[name][0], (switch, f"{name}#new", f"{name}#old")
        condition, then, otherwise = (Name.model_construct(span=top.span, name=key) for key in keys)
        choice = Conditional.model_construct(
            span=top.span, condition=condition, then=then, otherwise=otherwise
        )
        body = Body(choice, links={key: key for key in keys}, reads=[Read(key, top.span) for key in keys])
        return stacks | {name: [replace(top, value=body, replaced=None, also_reads=(), leader="")]}


def _relink_given(graph: Graph, definition: Definition) -> None:
    """Point `given` at the input as this mixture has it, which may lie under more or fewer rules."""
    behind = {key: graph[key.partition("#")[0]].newest_input for _, key in given_links(definition)}
    keys = {key: found.key for key, found in behind.items() if found}
    for part in ("value", "later", "low", "high"):
        if body := getattr(definition, part):
            links = {
                word: keys.get(key, key) if word.startswith("<given ") else key
                for word, key in body.links.items()
            }
            reads = [read._replace(key=keys[read.key]) for read in body.reads if read.key in keys]
            reads += [read for read in body.reads if read.key in graph.definitions and read not in reads]
            setattr(definition, part, replace(body, links=links, reads=reads))


def _stack(definition: Definition) -> _Stack:
    return [definition, *(_stack(definition.replaced) if definition.replaced else ())]


def _rekeyed(stack: _Stack, own: Callable[[str], str], read: Callable[[str], str]) -> _Stack:
    """Copies whose keys have gone through `own`, and the keys that they read through `read`."""

    def relinked(body: Body | None) -> Body | None:
        return body and replace(
            body,
            links={word: read(key) for word, key in body.links.items()},
            reads=[one._replace(key=read(one.key)) for one in body.reads],
        )

    copies: _Stack = []
    for one in reversed(stack):
        name, bare = read(one.name), one.name.removeprefix(one.scope)
        copy = replace(
            one,
            key=own(one.key),
            name=name,
            # A used plan's draws go by their names without its prefix.
            scope=name.removesuffix(bare) if one.scope and name.endswith("." + bare) else one.scope,
            replaced=copies[0] if copies else None,
            system=tuple(replace(other, key=read(other.key)) for other in one.system),
            leader=read(one.leader),
            also_reads=tuple(map(read, one.also_reads)),
        )
        copy.value, copy.later, copy.low, copy.high = map(relinked, (one.value, one.later, one.low, one.high))
        copies.insert(0, copy)
    return copies
