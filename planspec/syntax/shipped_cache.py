"""Keeps the models of the shipped plans between runs, since parsing them is the slowest part of a start.

A file holds JSON, and is named after a hash of the plan's text and of the code that parses it. A user's own plan
is never stored.
"""

import hashlib
import json
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from planspec.files.cache import cache_file, write_cache
from planspec.files.shipped import GRAMMAR
from planspec.model import expressions, plan
from planspec.model.expressions import Element
from planspec.model.plan import PlanModel
from planspec.support.problems import NOWHERE, Problem, Source, Span
from planspec.syntax.parser import parse_leniently

_ELEMENTS = {
    name: member
    for name, member in (vars(expressions) | vars(plan)).items()
    if isinstance(member, type) and issubclass(member, Element)
}


@lru_cache(maxsize=64)
def parse_shipped(source: Source) -> tuple[PlanModel, list[Problem]]:
    """Return the same as `parse_leniently`, from the cache if it is there."""
    name = f"plan-{hashlib.sha256(_parser_digest() + source.text.encode()).hexdigest()[:24]}.json"
    # Whatever is wrong with the cache, parsing again is the cure.
    with suppress(Exception):
        stored = json.loads(cache_file(name).read_bytes(), object_hook=partial(_decoded, source))
        if isinstance(stored, PlanModel):
            return stored, []
    model, problems = parse_leniently(source)
    if not problems:
        write_cache(name, json.dumps(model, default=_encoded, separators=(",", ":")))
    return model, problems


@cache
def _parser_digest() -> bytes:
    """Hash the grammar, the models and the code that builds them. A checkout changes them within one version."""
    files = [
        GRAMMAR,
        Path(expressions.__file__),
        Path(plan.__file__),
        *sorted(Path(__file__).parent.glob("*.py")),
    ]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


def _encoded(value: Element | Fraction) -> dict[str, Any]:
    if isinstance(value, Fraction):
        return {"ratio": value.as_integer_ratio()}
    span = value.span
    place = None if span == NOWHERE else (span.line, span.column, span.start, span.end)
    tuples = [name for name, field in vars(value).items() if isinstance(field, tuple)]
    return vars(value) | {"span": place, "": (type(value).__name__, sorted(value.model_fields_set), tuples)}


_fraction = lru_cache(maxsize=1024)(Fraction)


def _decoded(source: Source, stored: dict[str, Any]) -> Element | Fraction:
    if "" not in stored:
        return _fraction(*stored["ratio"])
    class_name, given, tuples = stored.pop("")
    stored["span"] = Span(source, *stored["span"]) if stored["span"] else NOWHERE
    for name in tuples:
        stored[name] = tuple(stored[name])
    # As when unpickling, which is several times faster than `model_construct`.
    element = object.__new__(_ELEMENTS[class_name])
    element.__setstate__(
        {
            "__dict__": stored,
            "__pydantic_fields_set__": set(given),
            "__pydantic_extra__": None,
            "__pydantic_private__": None,
        }
    )
    return element
