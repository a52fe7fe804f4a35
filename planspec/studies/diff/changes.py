"""What differs in meaning between two resolved plans."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

from planspec.model.plan import Requirement, Statement, Use
from planspec.resolve.graph import Definition, Graph
from planspec.studies.diff.algebra import Algebra
from planspec.studies.diff.describe import details, differing_layers, text_of
from planspec.studies.diff.meaning import Meanings
from planspec.studies.diff.renames import readers, renamed_rules, renamed_scopes, uses_of
from planspec.studies.diff.result import Detail, Edit
from planspec.syntax.unparse import unparse


@dataclass(frozen=True)
class Bundle:
    """Edits that are made together, and the rules that they touch, under their new names."""

    names: frozenset[str]
    edits: tuple[Edit, ...]


def joined(bundles: Iterable[Bundle]) -> Bundle:
    parts = list(bundles)
    edits = [edit for part in parts for edit in part.edits]
    edits.sort(key=lambda edit: (edit.kind != "changed", edit.rule))
    return Bundle(frozenset[str]().union(*(part.names for part in parts)), tuple(edits))


class ChangeSet:
    """`bundles` stand in the order of their rules' names, so the order of a file does not show in them.

    `renamed` gives the new name of each old rule that is still the same rule. An input that has been renamed is
    not, as it reads another column of the member file.
    """

    def __init__(self, old: Graph, new: Graph) -> None:
        self._old, self._new = old, new
        self._old_uses, self._new_uses = uses_of(old.file, old.library), uses_of(new.file, new.library)
        self._scopes = renamed_scopes(self._old_uses, self._new_uses)
        self._names = self._find_names()
        self.renamed = {a: b for a, b in self._names.items() if old[a].scope or not old.input_behind(a)}
        self._old_readers, self._new_readers = readers(old), readers(new)
        algebra = Algebra()
        self._before, self._after = Meanings(old, algebra, self._names), Meanings(new, algebra)
        self._was = {self._before.name(name): name for name in old.names}
        bundles = self._together([*self._rules(), *self._uses()])
        bundles = sorted(bundles, key=lambda bundle: bundle.edits[0].rule) + list(self._requirements())
        own = old.file.source.name, new.file.source.name
        self.bundles = [
            replace(bundle, edits=tuple(replace(edit, is_own=edit.file in own) for edit in bundle.edits))
            for bundle in bundles
        ]

    def _rescoped(self, name: str) -> str:
        scope = next((scope for scope in self._scopes if name.startswith(scope)), None)
        return name if scope is None else self._scopes[scope] + name.removeprefix(scope)

    def _find_names(self) -> dict[str, str]:
        old, new = self._old, self._new
        known = {name: self._rescoped(name) for name in old.names if self._rescoped(name) != name}
        kept = {known.get(name, name) for name in old.names}
        gone = [name for name in old.names if name not in known and name not in new.definitions]
        return known | renamed_rules(old, new, gone, [name for name in new.names if name not in kept], known)

    def _differs(self, before: Meanings, name: str) -> bool:
        a, b = self._old[self._was[name]], self._new[name]
        return before.spelling(a) != self._after.spelling(b) and before.of(a) != self._after.of(b)

    def _rules(self) -> Iterator[Bundle]:
        old, new = self._old, self._new
        old_scopes = set(map(self._rescoped, old.scopes))
        for name in new.names:
            if name not in self._was:
                if new[name].scope in old_scopes:
                    yield self._one(name, Edit(name, "added", None, text_of(new[name])), new[name])
            elif self._differs(self._before, name):
                yield self._changed(name)
            elif self._rescoped(was := self._was[name]) != name:
                yield self._renamed(name, was)
        for name, was in self._was.items():
            if name not in new.definitions and self._rescoped(old[was].scope) in new.scopes:
                yield self._one(name, Edit(name, "removed", text_of(old[was]), None), old[was])

    def _one(self, name: str, edit: Edit, definition: Definition) -> Bundle:
        return Bundle(frozenset({name}), (edit.placed(definition.span, definition.doc, definition.source),))

    def _changed(self, name: str) -> Bundle:
        was = self._was[name]
        old, new = (self._before, self._old[was]), (self._after, self._new[name])
        a, b = differing_layers(old, new)[0]
        before, after = text_of(a), text_of(b)
        if before is None or after is None:
            edit = Edit(name, "added" if after else "removed", before, after)
        else:
            old_name = was if self._rescoped(was) != name else ""
            edit = Edit(name, "changed", before, after, tuple(details(old, new)), old_name)
        return self._one(name, edit, b if after else a)

    def _renamed(self, name: str, was: str) -> Bundle:
        edit = Edit(name, "renamed", text_of(self._old[was]), text_of(self._new[name]), was=was)
        bundle = self._one(name, edit, self._new[name])
        if was in self.renamed:
            return replace(bundle, names=frozenset())
        unchanged = [
            one
            for one in self._new_readers[name]
            if one in self._was and not self._differs(self._before, one)
        ]
        return replace(bundle, names=frozenset({name, was, *unchanged}))

    def _uses(self) -> Iterator[Bundle]:
        """A used plan comes or goes as a whole, not rule by rule."""
        old_uses = {self._rescoped(scope): use for scope, use in self._old_uses.items()}
        for uses, others, names in (
            (self._new_uses, old_uses, self._new.names),
            (old_uses, self._new_uses, self._was),
        ):
            lone = [scope for scope in uses if scope not in others]
            for scope in lone:
                if not any(scope.startswith(outer) for outer in lone if outer != scope):
                    rule, text = f"use {scope[:-1]}", _use_text(uses[scope])
                    edit = (
                        Edit(rule, "removed", text, None)
                        if uses is old_uses
                        else Edit(rule, "added", None, text)
                    )
                    inside = frozenset(name for name in names if name.startswith(scope))
                    yield Bundle(inside, (_stated(edit, uses[scope]),))
        for was, scope in self._scopes.items():
            texts = _use_text(self._old_uses[was]), _use_text(self._new_uses[scope])
            edit = Edit(f"use {scope[:-1]}", "renamed", *texts, was=f"use {was[:-1]}")
            yield Bundle(frozenset(), (_stated(edit, self._new_uses[scope]),))

    def _together(self, bundles: list[Bundle]) -> list[Bundle]:
        """Joins the bundles that touch one rule, or rules that cannot change without each other."""
        home: dict[str, list[Bundle]] = {}

        def tie(names: Iterable[str], *more: Bundle) -> None:
            # The largest group takes in the others, so that a long chain of ties stays linear.
            groups = {id(home[name]): home[name] for name in names if name in home}.values()
            largest = max(groups, key=len, default=[])
            joining = [bundle for group in groups if group is not largest for bundle in group] + list(more)
            largest += joining
            home.update({name: largest for bundle in joining for name in bundle.names})

        for bundle in bundles:
            tie(bundle.names, bundle)
        for names in self._ties(set(home)):
            tie(names)
        for names in self._with_their_only_reader(home):
            tie(names)
        groups = {id(group): group for group in home.values()}.values()
        return [_without_echoes(joined(group)) for group in groups] + [
            one for one in bundles if not one.names
        ]

    def _readers(self, name: str) -> set[str]:
        before = self._old_readers[self._was[name]] if name in self._was else ()
        return {*self._new_readers[name], *map(self._before.name, before)}

    def _with_their_only_reader(self, home: dict[str, list[Bundle]]) -> Iterator[set[str]]:
        """Ties a new or removed rule to the one change that needs it. One that several need stands alone."""

        def definition(name: str) -> Definition:
            return self._new.definitions.get(name) or self._old[self._was[name]]

        lone = {name for name in home if (name in self._was) != (name in self._new.definitions)}
        seen: set[int] = set()
        # A reader reaches more than what it reads, so it has found its own place by then.
        for name in sorted(lone, key=lambda name: (-definition(name).reach.bit_count(), name)):
            group = home[name]
            if id(group) not in seen:
                seen.add(id(group))
                names = {one for bundle in group for one in bundle.names}
                others = {one for own in names for one in self._readers(own) if one in home} - names
                if names <= lone and len({id(home[one]) for one in others}) == 1:
                    yield {name, *others}

    def _ties(self, touched: set[str]) -> Iterator[set[str]]:
        old, new, name_of = self._old, self._new, self._before.name
        by_statements: dict[tuple[int, ...], set[str]] = {}
        for name in sorted(touched):
            a, b = old.definitions.get(self._was.get(name, "")), new.definitions.get(name)
            if not (a or b):
                continue
            if a and b and (a.unit != b.unit or bool(a.value) != bool(b.value)):
                yield {name, *self._readers(name)}
            yield {name, *(name_of(one.name) for one in (a.system if a else ()))}
            yield {name, *(one.name for one in (b.system if b else ()))}
            # One line of a plan that is both extended and used changes a rule in each.
            pair = differing_layers((self._before, a), (self._after, b))[0] if a and b else (a, b)
            if any(statements := tuple(id(one.statement) if one and one.statement else 0 for one in pair)):
                by_statements.setdefault(statements, set()).add(name)
        yield from by_statements.values()

    def _requirements(self) -> Iterator[Bundle]:
        sides = self._before, self._after
        alike = set.intersection(
            *(
                {(one.name, side.spelled_part(one.condition, body)) for one, body in side.graph.requirements}
                for side in sides
            )
        )

        def by_meaning(meanings: Meanings) -> list[tuple[Hashable, Requirement]]:
            found = [
                (meanings.of_part(one.condition, body), one)
                for one, body in meanings.graph.requirements
                if (one.name, meanings.spelled_part(one.condition, body)) not in alike
            ]
            return sorted(found, key=lambda pair: pair[1].name)

        before, after = map(by_meaning, sides)
        old_keys, new_keys = ({(form, one.name) for form, one in side} for side in (before, after))
        gone = [(form, one) for form, one in before if (form, one.name) not in new_keys]
        for form, one in after:
            if (form, one.name) not in old_keys:
                twins = [pair for pair in gone if pair[1].name == one.name] or [
                    pair for pair in gone if pair[0] == form
                ]
                gone = [pair for pair in gone if not twins or pair is not twins[0]]
                yield _requirement(twins[0][1] if twins else None, one)
        yield from (_requirement(one, None) for _, one in gone)


def _requirement(old: Requirement | None, new: Requirement | None) -> Bundle:
    shown = new or old
    assert shown is not None
    rule = f'require "{shown.name}"'
    before, after = (unparse(one.condition) if one else None for one in (old, new))
    if not (old and before and after):
        edit = Edit(rule, "added" if new else "removed", before, after)
    elif old.name != shown.name:
        edit = Edit(rule, "renamed", before, after, was=f'require "{old.name}"')
    else:
        edit = Edit(rule, "changed", before, after, (Detail("", before, after),))
    return Bundle(frozenset(), (_stated(edit, shown),))


def _without_echoes(bundle: Bundle) -> Bundle:
    """`legal.ahv_max` says nothing new beside `ahv_max`, if both come from one line."""
    shown: dict[object, Edit] = {}
    for edit in sorted(bundle.edits, key=lambda edit: len(edit.rule)):
        shown.setdefault((edit.file, edit.line, edit.rule.rpartition(".")[2], edit.old, edit.new), edit)
    kept = set(shown.values())
    return replace(bundle, edits=tuple(edit for edit in bundle.edits if edit in kept))


def _use_text(use: Use) -> str:
    settings = ", ".join(f"{rule.name} = {unparse(rule.expression)}" for rule in use.settings)
    return f'use "{use.reference.plan}" as {use.alias}' + (f" {{ {settings} }}" if settings else "")


def _stated(edit: Edit, statement: Statement) -> Edit:
    return edit.placed(statement.span, statement.doc, statement.source)
