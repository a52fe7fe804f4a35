"""Swiss pension plans as text. `docs/python.md` describes what is exported here; all else is internal."""

from typing import TYPE_CHECKING

from planspec.support.notes import Note
from planspec.support.problems import PlanError, Problem
from planspec.version import __version__

if TYPE_CHECKING:
    from planspec.api.compare import Comparison, compare
    from planspec.api.diff import Diff, diff
    from planspec.api.folder import PlanFolder
    from planspec.api.fund import FundTable, forecast, value
    from planspec.api.members import MemberReading, read_members
    from planspec.api.plan import Plan, load, loads, shipped
    from planspec.api.views import Derivation, Explanation, Table
    from planspec.studies.check.result import Checked

__all__ = [
    "Checked",
    "Comparison",
    "Derivation",
    "Diff",
    "Explanation",
    "FundTable",
    "MemberReading",
    "Note",
    "Plan",
    "PlanError",
    "PlanFolder",
    "Problem",
    "Table",
    "__version__",
    "compare",
    "diff",
    "forecast",
    "load",
    "loads",
    "read_members",
    "shipped",
    "value",
]

# Imported on first use, so that a command loads only what it needs.
_HOMES = {
    "planspec.api.compare": ("Comparison", "compare"),
    "planspec.api.diff": ("Diff", "diff"),
    "planspec.api.folder": ("PlanFolder",),
    "planspec.api.fund": ("FundTable", "forecast", "value"),
    "planspec.api.members": ("MemberReading", "read_members"),
    "planspec.api.plan": ("Plan", "load", "loads", "shipped"),
    "planspec.api.views": ("Derivation", "Explanation", "Table"),
    "planspec.studies.check.result": ("Checked",),
}


def __getattr__(name: str) -> object:
    from importlib import import_module

    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'planspec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
