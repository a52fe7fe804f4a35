"""The core plan's inputs, and a few more, as the reader of member files gets them."""

from planspec.model.members import Coded, InputSpec
from planspec.model.units import BOOLEAN, MONEY, NUMBER, RATE, TEXT, Unit

INPUTS = [
    InputSpec("birth_year", NUMBER, whole=True, low=1800, high=2300),
    InputSpec("birth_month", NUMBER, whole=True, low=1, high=12, has_default=True),
    InputSpec("sex", Unit("label", labels=("male", "female"))),
    InputSpec("salary", MONEY, low=0, high=1e9),
    InputSpec("salary_growth", RATE, low=-0.99, high=0.99, has_default=True),
    InputSpec("employment", RATE, low=0, high=1.5, has_default=True),
    InputSpec("opening_balance", MONEY, low=0, high=1e12, has_default=True),
    InputSpec("employer", TEXT, only_groups=True),
    InputSpec("retirement_age", NUMBER, low=0, high=120, has_default=True),
    InputSpec("category", Unit("label", labels=("staff", "senior_management")), has_default=True),
    InputSpec("married", BOOLEAN, has_default=True),
    InputSpec("bonus_share", RATE, has_default=True),
]


def plain(members):
    return {
        name: [column.names[code] for code in column.codes] if isinstance(column, Coded) else column.tolist()
        for name, column in members.columns.items()
    }
