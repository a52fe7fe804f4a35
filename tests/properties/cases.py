"""How many generated cases run. `PLANSPEC_CASES=20` runs twenty times as many, beginning with the same ones."""

import os

import numpy as np

import planspec

REFUSED = "refused"


def seeds(count):
    return range(count * int(os.environ.get("PLANSPEC_CASES", "1")))


def outcome(plan, expression, **options):
    """The value, or REFUSED for an error or a blank. Any other exception fails the test."""
    try:
        found = plan.eval(expression, **options)
    except planspec.PlanError:
        return REFUSED
    return REFUSED if np.any(found != found) else found


def as_columns(rows):
    """Rows of fractions and labels, as `members=` takes them."""
    return {name: [as_setting(row[name]) for row in rows] for name in rows[0]}


def as_settings(row):
    return {name: as_setting(value) for name, value in row.items()}


def as_setting(value):
    return value if isinstance(value, str | int) else float(value)
