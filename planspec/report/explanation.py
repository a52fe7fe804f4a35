"""An explanation as a tree of text, or as plain data."""

from collections.abc import Iterator

from planspec.model.problems import printable
from planspec.model.units import show_value
from planspec.studies.explain import Step


def to_text(top: Step) -> str:
    return "".join(printable(line).rstrip() + "\n" for line in _lines(top, None))


def _lines(step: Step, year_above: int | None) -> Iterator[str]:
    year = f" in {step.year}" if step.year not in (None, year_above) and step.name != "year" else ""
    value = "is random" if step.value is None else f"= {show_value(step.value, step.unit)}"
    aside = step.cut or ("given" if step.formula == "given" else "")
    yield (
        f"{step.name}{year} {value}" + f"  ({aside})" * bool(aside) + f"  [{step.source}]" * bool(step.source)
    )
    bar = "│  " if step.steps else "   "
    is_plain = aside or not step.formula or f"= {step.formula}" == value
    formula = (
        []
        if is_plain
        else [step.formula if step.formula.startswith(("where ", "~ ")) else f"= {step.formula}"]
    )
    for line in (
        *(f"# {line}" for line in step.doc.splitlines()),
        *formula,
        *(f"→ {line}" for line in step.taken),
    ):
        yield bar + line
    for index, inner in enumerate(step.steps, 1):
        is_last = index == len(step.steps)
        for number, line in enumerate(_lines(inner, step.year or year_above)):
            yield (("└─ " if is_last else "├─ ") if number == 0 else "   " if is_last else "│  ") + line


def to_dict(step: Step) -> dict[str, object]:
    told = {key: getattr(step, key) for key in ("year", "formula", "doc", "source", "place", "taken", "cut")}
    steps = [to_dict(inner) for inner in step.steps]
    return {
        "name": step.name,
        "value": step.value,
        **{key: one for key, one in told.items() if one},
        "steps": steps,
    }
