"""Editions: a name that a later release ships never captures the same name in a stored plan.

Where a plan of an earlier edition has its own `buy_in`, the shipped one is renamed to `shipped.buy_in` in all files
that mean it. Nothing else in planspec has to know.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from planspec.files.shipped import PLANS
from planspec.model.expressions import Name, walk
from planspec.model.plan import PlanModel, Rule
from planspec.resolve.library import PlanFile
from planspec.resolve.renaming import defined_names, renamed
from planspec.support.problems import error

CURRENT = "1.1"
_Layers = dict[PlanFile, list[PlanFile]]


@cache
def _released() -> dict[str, dict[str, frozenset[str]]]:
    """Return the names of each shipped plan in each earlier edition, the oldest edition first."""
    import tomllib

    tables = tomllib.loads((PLANS / "editions.toml").read_text("utf-8"))
    return {
        edition: {plan: frozenset(names.split()) for plan, names in plans.items()}
        for edition, plans in tables.items()
    }


def names_in_1_0(plan: str) -> frozenset[str]:
    """Return the names that a shipped plan defined in release 1.0."""
    return _released()["1.0"][plan]


def is_in_first_edition(name: str) -> bool:
    """Whether any plan that release 1.0 shipped has this name."""
    return any(name in names for names in _released()["1.0"].values())


def _shipped_name(file: PlanFile) -> str:
    return file.path.relative_to(PLANS).with_suffix("").as_posix()


@dataclass
class Editions:
    """The shipped names that have made way for a plan's own."""

    names: dict[str, str] = field(default_factory=dict)
    """The new spelling of each."""
    own: dict[PlanFile, set[str]] = field(default_factory=dict)
    """For each of the user's files, those of the names that it or a parent has for itself."""

    def model_of(self, file: PlanFile) -> PlanModel:
        own = self.own.get(file, ())
        return renamed(
            file.model, {old: new for old, new in self.names.items() if old not in own}, in_used_plans=True
        )


def editions_of(layers: _Layers) -> Editions:
    """Find the names that a plan of an earlier edition shares with the shipped plans by chance."""
    stored = {file: edition for file in layers if (edition := _edition_of(file, layers[file])) != CURRENT}
    claimed = {file: set(_claims(file, edition, layers)) for file, edition in stored.items()}
    names = set[str]().union(*claimed.values())
    if not names:
        return Editions()
    aliases, prefix = {use.alias for file in layers for use in file.model.uses}, "shipped"
    while prefix in aliases:
        prefix += "_"
    own = {
        file: {name for layer in chain for name in claimed.get(layer, ())}
        for file, chain in layers.items()
        if not file.is_shipped
    }
    # A stored plan that reads such a name without defining it means a label or a rule of a plan that it uses.
    own |= {file: names - _overrides(layers[file], own[file]) for file in stored}
    return Editions({name: f"{prefix}.{name}" for name in names}, own)


def is_stored(chain: list[PlanFile]) -> bool:
    """Whether the last of these layers is a user's plan of an earlier edition."""
    return _edition_of(chain[-1], chain) != CURRENT


def _edition_of(file: PlanFile, chain: list[PlanFile]) -> str:
    """Return the edition that the file states, or else the first one that had all the plans it extends."""
    if file.is_shipped:
        return CURRENT
    if stated := file.model.edition:
        if stated.name != CURRENT and stated.name not in _released():
            hint = (
                f"this release knows {', '.join([*_released(), CURRENT])}; a later one needs a newer planspec"
            )
            raise error(f'there is no edition "{stated.name}"', stated.span, hint)
        return stated.name
    parents = {_shipped_name(layer) for layer in chain if layer.is_shipped}
    return next((edition for edition, plans in _released().items() if parents <= plans.keys()), CURRENT)


def _claims(file: PlanFile, edition: str, layers: _Layers) -> Iterator[str]:
    """Yield the file's names and labels that a shipped plan has gained since the file's edition."""
    known = _released()[edition]

    def names_then(chain: list[PlanFile]) -> set[str]:
        return {name for one in chain if one.is_shipped for name in known.get(_shipped_name(one), ())}

    gained = {
        name
        for other, chain in layers.items()
        if other.is_shipped and (other in layers[file] or _shipped_name(other) in known)
        for name in defined_names(other.model).keys() - names_then(chain)
    } - names_then(layers[file])
    yield from (label for one in file.model.inputs for label in one.kinds if label in gained)
    for name, statement in defined_names(file.model).items():
        # With `inherited` the rule would have been an error, unless a parent of the user's has the name.
        if name in gained and not (isinstance(statement, Rule) and _inherits(statement)):
            yield name


def _inherits(rule: Rule) -> bool:
    return any(isinstance(part, Name) and part.name == "inherited" for part in walk(rule.expression))


def _overrides(chain: list[PlanFile], own: set[str]) -> set[str]:
    """Return the names that the user's layers define without having them for themselves."""
    return {name for layer in chain if not layer.is_shipped for name in defined_names(layer.model)} - own
