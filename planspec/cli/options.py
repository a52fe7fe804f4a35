"""The options that commands share, and their translation to the Python API's arguments."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from planspec.cli.output import IS_STRICT, tell_problems
from planspec.support.problems import error

if TYPE_CHECKING:
    from planspec.api.plan import Plan
    from planspec.studies.request import Options

_Command = TypeVar("_Command", bound=Callable[..., None])

_OPTIONS: dict[str, dict[str, Any]] = {
    "set": {"multiple": True, "metavar": "NAME=EXPR", "help": "Set an input or replace a rule."},
    "year": {"type": int, "metavar": "N", "help": "Short for --set year=N."},
    "basis": {"metavar": "FILE", "help": "Lay these actuarial assumptions over the plan."},
    "vary": {
        "multiple": True,
        "metavar": "NAME=VALUES",
        "help": "A row for each of 1%,2%,5% or of 1%..18%:1%.",
    },
    "members": {
        "multiple": True,
        "metavar": "FILE",
        "help": "A member file: CSV, Excel or Parquet. May be repeated.",
    },
    "column": {"multiple": True, "metavar": "NAME=HEADER", "help": "Say which column holds an input."},
    "sheet": {"multiple": True, "metavar": "NAME", "help": "Say which sheet holds the members."},
    "code": {
        "multiple": True,
        "metavar": "NAME:CODE=LABEL,…",
        "help": "Say what codes mean: sex:1=male,2=female.",
    },
    "answers": {"metavar": "FILE", "help": "Take --column, --sheet and --code from this file."},
    "save-answers": {"metavar": "FILE", "help": "Keep --column, --sheet and --code in this .toml file."},
    "only": {"metavar": "CONDITION", "help": "Take only the members who meet this."},
    "member": {"metavar": "ID", "help": "Take this one member from the file."},
    "per": {"metavar": "INPUT", "help": "A row for each group of members, such as employer."},
    "paths": {"type": int, "metavar": "N", "help": "Simulate the random rules on N paths."},
    "seed": {"type": int, "metavar": "N", "help": "The seed of the simulation.  [default: 1]"},
    "scheduler": {"metavar": "ADDRESS", "help": "Run the members on the workers of this Dask scheduler."},
    "threads": {"type": int, "metavar": "N", "help": "Use at most N cores.  [default: all]"},
    "out": {"metavar": "FILE", "help": "Write to a file; its suffix names the format."},
    "lang": {
        "type": click.Choice(["en", "de", "fr"]),
        "help": "The language of an .html report, or of the notes in a workbook.  [default: en]",
    },
    "names": {
        "is_flag": True,
        "help": "Let an .html report, or the notes in a workbook, name single members.",
    },
    "allow": {"multiple": True, "metavar": "FOLDER", "help": "Let plans read files in this folder too."},
}
SETTINGS = ("set", "year", "basis")
MEMBER_FILE = ("members", "column", "sheet", "code", "answers", "save-answers")
MEMBERS = (*MEMBER_FILE, "only")
PATHS = ("paths", "seed")
OUT = ("out", "lang", "names")
TABLE_FORMATS = ("table", "json", "csv", "markdown")


def shared(*names: str, formats: Iterable[str] = ()) -> Callable[[_Command], _Command]:
    """Adds the named options, then `--format` with these choices, the first being the default, and the rest."""
    choices = list(formats)

    def decorate(command: _Command) -> _Command:
        command = click.option("--allow", **_OPTIONS["allow"])(command)
        command = click.option(
            "--strict",
            is_flag=True,
            expose_value=False,
            callback=lambda context, _, is_strict: context.meta.update({IS_STRICT: is_strict}),
            help="Exit with status 1 if there is a warning.",
        )(command)
        if choices:
            command = click.option(
                "--format", type=click.Choice(choices), default=choices[0], show_default=True
            )(command)
        for name in reversed([*names, "threads"] if "members" in names else names):
            command = click.option(f"--{name}", **_OPTIONS[name])(command)
        return command

    return decorate


def api_options(flags: dict[str, Any]) -> "Options":
    options: Any = {
        name: flags.get(name)
        for name in (
            "year",
            "basis",
            "sheet",
            "answers",
            "save_answers",
            "only",
            "member",
            *PATHS,
            "scheduler",
            "threads",
        )
    }
    options["members"] = flags.get("members") or None
    options |= {name: _pairs(flags.get(name, ()), f"--{name}") for name in ("set", "vary")}
    options["columns"] = _pairs(flags.get("column", ()), "--column")
    options["codes"] = {
        name: _pairs(codes.split(","), "--code")
        for name, codes in _pairs(flags.get("code", ()), "--code", ":").items()
    }
    return options  # type: ignore[no-any-return]


def _pairs(texts: Iterable[str], option: str, mark: str = "=") -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition(mark))
        if not (name and mark in text and (value or option == "--column")):
            raise error(
                f'cannot read {option} "{text}"', hint=f"write {option} {_OPTIONS[option[2:]]['metavar']}"
            )
        if found.setdefault(name, value) != value:
            raise error(f'{option} gives "{name}" twice: as {found[name]} and as {value}')
    return found


def load_plan(name: str, flags: dict[str, Any]) -> "Plan":
    """Load a plan, and show its warnings and those of the basis."""
    from planspec.api.plan import load

    plan = load(name, allow=flags["allow"])
    basis = load(flags["basis"], allow=flags["allow"]).warnings if flags.get("basis") else []
    tell_problems([*plan.warnings, *basis])
    return plan
