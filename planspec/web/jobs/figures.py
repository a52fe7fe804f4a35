"""The jobs that give figures. Each is one call of the public API."""

import math
import tempfile
from pathlib import Path

import planspec
from planspec.model.core_names import PENSION
from planspec.studies.measures import COSTS
from planspec.support.problems import Span, error
from planspec.web import schema
from planspec.web.jobs.context import JobContext, notes_of, problems_of
from planspec.web.schema import Json

_HEADLINE = (PENSION, *COSTS)


def evaluate(context: JobContext, asked: schema.EvalRequest) -> Json:
    table = context.plan(asked.plan).table(*asked.expressions, **context.options(asked))
    return {"rows": table.rows(), "notes": notes_of(table.notes, asked.language)}


def totals(context: JobContext, asked: schema.TwoPlans) -> Json:
    """Sum the headline measures. This is the first answer to an edit, so the earlier plan's sums are kept."""

    def summed(source: schema.PlanSource) -> Json:
        plan = context.plan(source)
        sums = [f"total({name})" for name in _HEADLINE]
        table = plan.table(*sums, "start_year", **context.options(asked, plan))
        found = {name: float(table[one][0]) for name, one in zip(_HEADLINE, sums, strict=True)}
        return {name: None if math.isnan(one) else one for name, one in found.items()} | {
            "year": asked.year or int(table["start_year"][0])
        }

    key = ("totals", asked.model_dump_json(exclude={"plan"}), context.commit_of(asked.against))
    before, after = dict(context.kept(key, lambda: summed(asked.against))), summed(asked.plan)
    del before["year"]
    change = {name: None if None in (one, after[name]) else after[name] - one for name, one in before.items()}
    return {"year": after.pop("year"), "before": before, "after": after, "change": change}


def compare(context: JobContext, asked: schema.CompareRequest) -> Json:
    old, new = context.plan(asked.against), context.plan(asked.plan)
    found = planspec.compare(old, new, show=asked.show, **context.options(asked, new, old))
    return found.to_dict() | {"notes": notes_of(found.notes, asked.language)}


def diff(context: JobContext, asked: schema.TwoPlans) -> Json:
    old, new = context.plan(asked.against), context.plan(asked.plan)
    found = planspec.diff(old, new, **context.options(asked, new, old))
    data = found.to_dict()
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
