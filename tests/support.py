"""Short ways to use planspec as its users do."""

import io
import json
import shlex
import shutil
import sysconfig
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import planspec
from planspec.cli.main import run

ROOT = Path(__file__).resolve().parent.parent
HAS_COMPILER = bool(shutil.which((sysconfig.get_config_var("CC") or "cl").split()[0]))

shipped = cache(planspec.load)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def cli(*arguments):
    """Runs a command in this process. A single text is split as a shell would."""
    words = shlex.split(arguments[0]) if len(arguments) == 1 else map(str, arguments)
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = run(list(words))
    return Ran(status, out.getvalue(), err.getvalue())


def value(text, expression, **settings):
    """The value of an expression in a plan given as text."""
    return planspec.loads(text).eval(expression, set=settings)


def workforce(count):
    """Of all ages, in no order."""
    random = np.random.default_rng(7)
    return {
        "birth_year": random.integers(1962, 2002, count),
        "birth_month": random.integers(1, 13, count),
        "sex": random.choice(["male", "female"], count),
        "salary": random.lognormal(11, 0.6, count).round(2),
        "opening_balance": random.uniform(0, 300_000, count),
    }


def refusal(text, expression=None, **settings):
    """The error that loading a plan, or evaluating an expression in it, prints."""
    with pytest.raises(planspec.PlanError) as caught:
        planspec.loads(text).eval(expression or "0", set=settings)
    return str(caught.value)
