"""The jobs that give figures. Each is one call of the public API."""

import tempfile
from fractions import Fraction
from pathlib import Path

import planspec
from planspec.model.core_names import PENSION
from planspec.resolve.graph import START_YEAR
from planspec.studies.diff.shapley import apportioned
from planspec.studies.measures import COSTS
from planspec.support.problems import Span, error
from planspec.web import schema
from planspec.web.jobs.context import JobContext, notes_of, problems_of
from planspec.web.schema import Json

_HEADLINE = (PENSION, *COSTS)
WITH_A_PENSION = f"total(if applies({PENSION}) then 1 else 0)"
"""Counts the members in a sum. One who is already past a lowered retirement age has no pension at that age."""


def evaluate(context: JobContext, asked: schema.EvalRequest) -> Json:
    table = context.plan(asked.plan).table(*asked.expressions, **context.options(asked))
    return {"rows": table.rows(), "notes": notes_of(table.notes, asked.language)}


def totals(context: JobContext, asked: schema.TwoPlans) -> Json:
    """Sum the headline measures. This is the first answer to an edit, so the earlier plan's sums are kept."""

    def summed(source: schema.PlanSource) -> tuple[Json, float, int]:
        plan, sums = context.plan(source), [f"total({name})" for name in _HEADLINE]
        row = plan.table(*sums, WITH_A_PENSION, START_YEAR, **context.options(asked, plan)).rows()[0]
        by_measure = {name: row[one] for name, one in zip(_HEADLINE, sums, strict=True)}
        return by_measure, row[WITH_A_PENSION], int(row[START_YEAR])

    # A basis, a condition or a retirement age may change who is summed over. Only a comparison allows for that.
    if not (asked.basis or asked.only) and asked.members:
        key = ("totals", asked.model_dump_json(exclude={"plan"}), context.commit_of(asked.against))
        before, old_count, _ = context.kept(key, lambda: summed(asked.against))
        after, count, year = summed(asked.plan)
        if count == old_count and None not in (*before.values(), *after.values()):
            change = {name: after[name] - before[name] for name in _HEADLINE}
            return {"year": asked.year or year, "before": before, "after": after, "change": change}
    old, new = compare(context, schema.CompareRequest(**dict(asked), show=list(_HEADLINE)))["plans"]
    return {
        "year": new["year"],
        "before": old["totals"],
        "after": new["totals"],
        "change": new["change"]["totals"],
    }


def compare(context: JobContext, asked: schema.CompareRequest) -> Json:
    old, new = context.plan(asked.against), context.plan(asked.plan)
    found = planspec.compare(old, new, show=asked.show, **context.options(asked, new, old))
    return found.to_dict() | {"notes": notes_of(found.notes, asked.language)}


def diff(context: JobContext, asked: schema.TwoPlans) -> Json:
    old, new = context.plan(asked.against), context.plan(asked.plan)
    found = planspec.diff(old, new, **context.options(asked, new, old))
    data = found.to_dict()
    for name in (name for name in _HEADLINE if data["effect"][name] is not None):
        shares = [Fraction(one["effect"].get(name) or 0) for one in data["changes"]]
        for change, francs in zip(
            data["changes"], apportioned(shares, round(data["effect"][name])), strict=True
        ):
            change.setdefault("whole_francs", {})[name] = francs
    # After its notes, a diff lists what it could not compute.
    return data | {"notes": [*notes_of(found.notes, asked.language), *data["notes"][len(found.notes) :]]}


def check(context: JobContext, asked: schema.Study) -> Json:
    """Check a plan. A failed example is marked, since it says nothing about the law."""
    plan = context.plan(asked.plan)
    found = plan.check(against="bvg", **context.options(asked))
    expected = [one.expression.span for example in plan.model.examples for one in example.expectations]

    def is_of_example(span: Span) -> bool:
        return any(one.source == span.source and one.start <= span.start <= one.end for one in expected)

    problems = zip(found.problems, problems_of(found.problems, asked.language), strict=True)
    return found.to_dict() | {
        "problems": [data | {"example": is_of_example(one.span)} for one, data in problems],
        "notes": notes_of(found.notes, asked.language),
    }


def value(context: JobContext, asked: schema.Study) -> Json:
    table = planspec.value(context.plan(asked.plan), **context.options(asked))
    return {"rows": table.rows(), "notes": notes_of(table.notes, asked.language)}


def explain(context: JobContext, asked: schema.ExplainRequest) -> Json:
    found = context.plan(asked.plan).explain(asked.expression, **context.options(asked))
    return {"top": found.to_dict(shown=True), "notes": notes_of(found.notes, asked.language)}


def derive(context: JobContext, asked: schema.ExplainRequest) -> Json:
    found = context.plan(asked.plan).derive(asked.expression, **context.options(asked))
    return found.to_dict() | {
        "mathml": found.to_mathml(asked.language),
        "notes": notes_of(found.notes, asked.language),
    }


def export(context: JobContext, asked: schema.ExportRequest) -> bytes:
    found = planspec.compare(context.plan(asked.against), context.plan(asked.plan), **context.options(asked))
    # Within the folder, since the file may hold members' data.
    try:
        place = tempfile.TemporaryDirectory(prefix=".planspec-", dir=context.folder.root)
    except OSError as failure:
        raise error(f"cannot write in the folder: {failure.strerror}") from None
    with place as folder:
        path = Path(folder, f"comparison.{asked.format}")
        found.save(path, lang=asked.language, names=asked.names)
        return path.read_bytes()
