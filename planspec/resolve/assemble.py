"""Lays a plan over what it extends, and sets what it uses beside it."""

from collections.abc import Iterable
from dataclasses import replace

from planspec.model.core_names import CONTRIBUTIONS_RATE, POOL_SIZE
from planspec.model.expressions import Bounds, Expression, Name, Thereafter
from planspec.model.plan import Input, PlanModel, Requirement, Rule, Solve, Use, field_types
from planspec.resolve.ancestry import all_layers, find_plan, layers_of
from planspec.resolve.editions import Editions, editions_of
from planspec.resolve.graph import AGE, BIRTH_YEAR, CLOCK, YEAR, Body, Definition, each_year_of
from planspec.resolve.library import Library, PlanFile
from planspec.resolve.shadow import shadow_settings
from planspec.support import limits
from planspec.support.notes import as_problem, warning
from planspec.support.problems import Problem, Span, did_you_mean, error

_RESERVED = (YEAR, AGE, "inherited", "true", "false")
_POOL_RESULTS = ("pool.average", "pool.chance", "pool.subsidy", "pool.levy")
_POOL_READS = ("pool.members", "pool.salaries", CONTRIBUTIONS_RATE)
_POOL_PAYOUT_READS = ("pool.threshold", "pool.sizes", "pool.method", POOL_SIZE)


class Assembly:
    """Collects the definitions of one plan. Nothing is linked yet."""

    def __init__(self, library: Library) -> None:
        self.library, self.editions = library, Editions()
        self.synonyms: dict[str, str] = {}
        self.definitions = {name: Definition(name, name, "clock") for name in (YEAR, AGE)}
        self.definitions[AGE].also_reads = (YEAR, BIRTH_YEAR)
        self.problems: list[Problem] = []
        self.requirements: list[Requirement] = []
        self._only_when_set: set[str] = set()
        self._shared: dict[str, Name] = {}
        self.files: dict[PlanFile, None] = {}
        self.takeovers: list[Definition] = []
        """Inputs of used plans that take the user's value."""

    def add_plan(self, file: PlanFile) -> list[PlanFile]:
        """Add the plan and its basis. Return their files with all that they extend, the oldest first."""
        layers = all_layers([file, *filter(None, [file.basis])], self.library)
        self.editions = editions_of(layers)
        self._add_under("", file, ())
        if file.basis:
            self._add_basis(layers[file.basis])
        return [*layers[file], *(layers[file.basis] if file.basis else ())]

    def _add_under(self, scope: str, file: PlanFile, users: tuple[PlanFile, ...]) -> None:
        chain = layers_of(file, self.library, users)
        self._add_pool_and_fields(scope)
        self._add_layers([(layer, self.editions.model_of(layer)) for layer in chain], scope, users)

    def _add_layers(
        self, layers: list[tuple[PlanFile, PlanModel]], scope: str = "", users: tuple[PlanFile, ...] = ()
    ) -> None:
        uses: dict[str, tuple[Use, PlanFile, dict[str, Span]]] = {}
        for layer, model in layers:
            self.files[layer] = None
            self._add_layer(model, scope)
            self._shared |= {scope + one.name: one for one in (*model.shared, *model.shared_when_set)}
            self._only_when_set |= {scope + one.name for one in model.shared_when_set}
            if model.uses:
                # A file that has `use` and also changes a shared rule means two versions of it.
                seen = {key: self.definitions[key].span for key in self._shared if key in self.definitions}
                uses |= {use.alias: (use, layer, seen) for use in model.uses}
            if not scope:
                self.requirements += model.requirements
        for use, layer, seen in uses.values():
            self._add_use(use, scope, (*users, layer))
            self._share(use, scope, seen)

    def _share(self, use: Use, scope: str, seen: dict[str, Span]) -> None:
        """Let each shared rule of the used plan follow what is later set for the same rule of the user."""
        for key, span in seen.items():
            name = key.removeprefix(scope)
            follower = self.definitions.get(inner := f"{scope}{use.alias}.{name}")
            if not (follower and inner in self._shared and follower.span.source != use.span.source):
                continue
            if key in self._only_when_set:
                # A plan that redefines such a rule has made it its own.
                follower.leader = key if follower.span == self.definitions[key].span else ""
            elif follower.span == span:
                follower.leader = key
            elif span.source == use.span.source:
                found = warning("plan.not_shared", span=span, name=name, alias=use.alias)
                self.problems.append(as_problem(found))

    def unknown_shared_names(self) -> list[Problem]:
        return [
            unknown_name(name.name, name.span, self.definitions)
            for key, name in self._shared.items()
            if key not in self.definitions
        ]

    def _add_basis(self, chain: list[PlanFile]) -> None:
        from planspec.resolve.basis import overlay_of

        overlay = overlay_of(chain, self.definitions, self.editions)
        drawn = self.definitions[overlay.draw] if overlay.draw else None
        self._add_layers(overlay.layers)
        if drawn:
            self.definitions[drawn.name].fix(drawn)
        self.synonyms = overlay.names

    def _add_pool_and_fields(self, scope: str) -> None:
        for name, field_type in field_types().items():
            self._put(Definition(scope + name, scope + name, "rule", field_type=field_type, scope=scope))
        for name in _POOL_RESULTS:
            reads = _POOL_READS + (() if name == "pool.average" else _POOL_PAYOUT_READS)
            also_reads = (AGE, *(scope + read for read in reads))
            self._put(Definition(scope + name, scope + name, "pool", scope=scope, also_reads=also_reads))

    def _add_layer(self, model: PlanModel, scope: str) -> None:
        for name, rule in model.all_rules():
            if self._may_define(name, rule.span, scope):
                self._add_rule(scope + name, rule, scope, scope)
        for declared in model.inputs:
            if self._may_define(declared.name, declared.span, scope):
                self._add_input(declared, scope)
        for solve in model.solves:
            self._add_solve(solve, scope)

    def _may_define(self, name: str, span: Span, scope: str) -> bool:
        if name in _RESERVED:
            hint = "set it with given, --set or a call; a plan can default birth_year and start_year"
            self.problems.append(
                Problem(f'"{name}" is built in and cannot be defined', span, hint if name in CLOCK else "")
            )
        return name not in (CLOCK if scope else ()) and name not in _RESERVED

    def _put(self, definition: Definition) -> Definition:
        if old := self.definitions.get(definition.key):
            definition.replaced, definition.field_type = old, old.field_type
            depth = int(old.replaced.key.rpartition("#")[2]) + 1 if old.replaced else 1
            old.key = f"{old.name}#{depth}"
            self.definitions[old.key] = old
        self.definitions[definition.key] = definition
        return definition

    def _add_rule(self, key: str, rule: Rule, scope: str, written_in: str) -> None:
        body = Body(rule.expression, written_in)
        self._put(
            Definition(key, key, "random" if rule.random else "rule", rule.span, rule, body, scope=scope)
        )

    def _add_input(self, declared: Input, scope: str) -> None:
        key = scope + declared.name
        low, high = _ends(declared.bounds, scope)
        value, later = _body(declared.default, scope), _body(declared.later, scope)
        new = Definition(
            key, key, "input", declared.span, declared, value, later, low, high, declared.kinds, scope=scope
        )
        old = self._put(new).replaced
        if old and old.kind == "input":
            # Declaring an input again changes only what is written.
            new.kinds = new.kinds or old.kinds
            new.later = new.later or _fresh(old.later)
            new.low, new.high = new.low or _fresh(old.low), new.high or _fresh(old.high)
            if not new.value and old.value:
                new.value = _fresh(old.value)

    def _add_solve(self, solve: Solve, scope: str) -> None:
        system = []
        for unknown in solve.unknowns:
            if self._may_define(unknown.name, unknown.span, scope):
                key, equation = scope + unknown.name, Body(solve.equation, scope)
                low, high = _ends(unknown.bounds, scope)
                definition = Definition(
                    key, key, "solved", unknown.span, solve, equation, None, low, high, scope=scope
                )
                system.append(self._put(definition))
        for definition in system:
            definition.system = tuple(system)

    def _add_use(self, use: Use, scope: str, users: tuple[PlanFile, ...]) -> None:
        inner, earlier = f"{scope}{use.alias}.", len(self.takeovers)
        if len(self.definitions) > limits.RULES:
            message = f"with all that it uses, the plan has over the limit of {limits.RULES:,} rules"
            raise error(message, use.reference.span)
        self._add_under(inner, find_plan(use.reference, self.library, users), users)
        set_here = {inner + rule.name for rule in use.settings}
        for definition in list(self.definitions.values()):
            name = definition.name.removeprefix(inner)
            shared = (
                definition.scope == inner and definition.kind == "input" and scope + name in self.definitions
            )
            if shared and definition.name not in set_here:
                definition.value = Body(Name.model_construct(span=use.span, name=name), scope)
                self.takeovers.append(definition)
        # Text only names groups, which labels or numbers do as well. The outermost plan's kind passes inwards.
        for taken in reversed(self.takeovers[earlier:]):
            if taken.kinds == ("text",) and taken.value:
                taken.kinds = self.definitions[taken.value.scope + taken.name.removeprefix(taken.scope)].kinds
        for rule in use.settings:
            if rule.name in CLOCK:
                hint = f"for another time, call the rule: {use.alias}.pension({rule.name}: …)"
                self.problems.append(
                    Problem("a used plan runs for the same member and year", rule.span, hint)
                )
        self.apply(shadow_settings(use, self.editions.names), inner, scope)
        self.apply((rule for rule in use.settings if rule.name not in CLOCK), inner, scope)

    def _drawn(self, definition: Definition) -> Definition | None:
        """Return the random rule that equations read for this one."""
        if definition.is_fixed_draw:
            return self.definitions[definition.also_reads[0]]
        return definition if definition.kind == "random" else None

    def apply(self, settings: Iterable[Rule], scope: str = "", written_in: str = "") -> None:
        """Sets inputs and replaces rules. Setting an input with a `thereafter` sets its first value."""
        for rule in settings:
            old = self.definitions.get(scope + rule.name)
            if old is None:
                known = [key.removeprefix(scope) for key in self.definitions if key.startswith(scope)]
                self.problems.append(unknown_name(rule.name, rule.span, known))
            elif old.kind == "input":
                first, later = rule.expression, _fresh(old.later)
                if isinstance(rule.expression, Thereafter):
                    first, later = rule.expression.first, Body(rule.expression.later, written_in)
                elif each_year_of(rule.expression):
                    later = Body(rule.expression, written_in)
                changed = replace(
                    old, span=rule.span, statement=rule, value=Body(first, written_in), later=later
                )
                changed.low, changed.high = _fresh(old.low), _fresh(old.high)
                self._put(changed)
            else:
                self._add_rule(old.key, rule, old.scope, written_in)
                if drawn := self._drawn(old):
                    self.definitions[old.name].fix(drawn)


def unknown_name(name: str, span: Span, known: Iterable[str]) -> Problem:
    names = [key for key in known if "#" not in key]
    longer = sorted((key for key in names if key.endswith("." + name)), key=lambda key: key.count("."))
    fullest = [key for key in longer if key.count(".") == longer[0].count(".")]
    hint = (
        "did you mean " + " or ".join(f'"{key}"' for key in fullest) + "?"
        if longer
        else did_you_mean(name, names)
    )
    return Problem(f'there is no rule or input "{name}"', span, hint)


def _body(expression: Expression | None, scope: str) -> Body | None:
    return None if expression is None else Body(expression, scope)


def _fresh(body: Body | None) -> Body | None:
    return body and Body(body.expression, body.scope)


def _ends(bounds: Bounds | None, scope: str) -> tuple[Body | None, Body | None]:
    return (Body(bounds.low, scope), Body(bounds.high, scope)) if bounds else (None, None)
