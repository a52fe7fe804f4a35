"""What a release promises: the results of its calls, and the names on its surface.

To freeze a release, make a folder for it with plans and a `calls.toml`, and run this file with that folder.
A frozen folder is never edited, except to correct a result that was wrong.
"""

import inspect
import json
import shlex
import sys
import tomllib
from contextlib import chdir
from importlib import import_module
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))
from support import cli

import planspec
from planspec.studies.request import Options

# Sentences for people may improve, and a check may find another counterexample.
PROSE = {
    "message",
    "notes",
    "passed",
    "unchecked",
    "text",
    "latex",
    "doc",
    "formula",
    "place",
    "taken",
    "remarks",
    "steps",
}
SEARCHED = {"counterexample", "assumptions"}


def run_command(command):
    ran = cli(*shlex.split(command), "--format", "json")
    return {"status": ran.status, "output": ran.json}


def run_python(expression):
    return json.loads(json.dumps(eval(expression, {"planspec": planspec})))


def without_prose(found):
    """Keeps each key, but not what may change behind it."""
    if isinstance(found, list):
        return [without_prose(one) for one in found]
    if not isinstance(found, dict):
        return found
    return {key: "*" if key in PROSE | SEARCHED else without_prose(one) for key, one in found.items()}


def surface():
    """Every public name, with the names that belong to it in their order."""
    found = {"options": list(Options.__annotations__)}
    for name in planspec.__all__:
        thing = getattr(planspec, name)
        if inspect.isfunction(thing):
            found[name] = list(inspect.signature(thing).parameters)
        elif inspect.isclass(thing):
            members = {key: one for key, one in vars(thing).items() if not key.startswith("_")}
            found[name] = sorted({*members, *getattr(thing, "__annotations__", ())})
            for key, one in members.items():
                if inspect.isfunction(one):
                    found[f"{name}.{key}"] = list(inspect.signature(one).parameters)
    for line in cli("--help").out.split("Commands:\n")[1].split("\n\n")[0].splitlines():
        command = import_module(f"planspec.cli.{line.split()[0]}").command
        found[f"planspec {command.name}"] = [
            flag for one in command.params for flag in one.opts if flag[0] == "-"
        ]
    for name in planspec.shipped():
        model = planspec.load(name).model
        unknowns = [unknown for solve in model.solves for unknown in solve.unknowns]
        found[f"plan {name}"] = [one.name for one in (*model.inputs, *model.rules, *unknowns)]
    return found


def freeze(folder):
    calls = tomllib.loads((folder / "calls.toml").read_text(encoding="utf-8"))
    with chdir(folder):
        results = {
            "commands": {one: without_prose(run_command(one)) for one in calls["commands"]},
            "python": {one: without_prose(run_python(one)) for one in calls["python"]},
            "surface": surface(),
        }
    with (folder / "results.json").open("x", encoding="utf-8") as file:
        parts = []
        for part, entries in results.items():
            lines = (
                f"  {json.dumps(key, ensure_ascii=False)}: {json.dumps(one, ensure_ascii=False)}"
                for key, one in entries.items()
            )
            parts.append(f' "{part}": {{\n' + ",\n".join(lines) + "\n }")
        file.write("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
