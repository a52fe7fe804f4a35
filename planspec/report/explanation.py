"""An explanation as a tree of text, or as plain data."""

from collections.abc import Iterator

from planspec.model.units import show_value
from planspec.studies.explain.result import Step
from planspec.support.problems import printable


def to_text(top: Step) -> str:
    return "".join(printable(line).rstrip() + "\n" for line in _lines(top, None))


def _lines(step: Step, year_above: int | None) -> Iterator[str]:
    year = f" in {step.year}" if step.year not in (None, year_above) and step.name != "year" else ""
    value = "is random" if step.value is None else f"= {show_value(step.value, step.unit)}"
    if step.not_applicable:
        value = "does not apply"
    aside = step.cut or ("given" if step.formula == "given" else "")
    head = f"{step.name}{year} {value}"
    if aside:
        head += f"  ({aside})"
    if step.source:
        head += f"  [{step.source}]"
    yield head
    bar = "│  " if step.steps else "   "
    is_plain = aside or not step.formula or f"= {step.formula}" == value
    for line in step.doc.splitlines():
        yield f"{bar}# {line}"
    if not is_plain:
        yield bar + (step.formula if step.formula.startswith(("where ", "~ ")) else f"= {step.formula}")
    for line in step.taken:
        yield f"{bar}→ {line}"
    for inner in step.steps:
        branch, below = ("└─ ", "   ") if inner is step.steps[-1] else ("├─ ", "│  ")
        first, *others = _lines(inner, step.year or year_above)
        yield branch + first
        yield from (below + line for line in others)


def to_dict(step: Step, shown: bool = False) -> dict[str, object]:
    keys = ("not_applicable", "year", "formula", "doc", "source", "place", "taken", "cut")
    told = {key: getattr(step, key) for key in keys}
    if shown and step.value is not None:
        told["shown"] = show_value(step.value, step.unit)
    steps = [to_dict(inner, shown) for inner in step.steps]
    return {
        "name": step.name,
        "value": step.value,
        **{key: one for key, one in told.items() if one},
        "steps": steps,
    }
