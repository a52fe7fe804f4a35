"""The rules that `bvg` applies to the benchmark's members, as OpenFisca models.

One has a variable for each rule. OpenFisca keeps every variable of every year, so the other merges them by hand.
"""

import numpy as np
from openfisca_core.entities import build_entity
from openfisca_core.parameters import ParameterNode
from openfisca_core.periods import DateUnit
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable
from references import CONVERSION, LAW, RATES, YEAR, insured, months_to_retirement

_PERSON = build_entity("person", "persons", "A member", is_person=True)
_RATES = RATES.astype(np.float32)
_LAST_YEAR = YEAR + 40


def _months(person, period):
    return months_to_retirement(*(person(name, period) for name in ("birth_year", "birth_month", "is_woman")))


def _age(person, period):
    return period.start.year - person("birth_year", period)


def _active(person, period):
    return np.clip(person("months", period) - 12 * person("age", period), 0, 12).astype(np.float32) / 12


def _insured_salary(person, period, parameters):
    return insured(person("salary", period), parameters(period).ahv_max)


def _rate(person, period):
    return _RATES[person("age", period)]


def _credit(person, period):
    return person("rate", period) * person("active", period) * person("insured_salary", period)


def _opening(person, period):
    is_first = period.start.year == YEAR
    return person("opening_balance", period) if is_first else person("balance", period.last_year)


def _interest(person, period, parameters):
    return parameters(period).interest * person("active", period) * _opening(person, period)


def _balance(person, period):
    return _opening(person, period) + person("interest", period) + person("credit", period)


def _merged_balance(person, period, parameters):
    law, age, opening = parameters(period), _age(person, period), _opening(person, period)
    active = np.clip(person("months", period) - 12 * age, 0, 12).astype(np.float32) / 12
    return opening + active * (
        law.interest * opening + _RATES[age] * insured(person("salary", period), law.ahv_max)
    )


def _system(balance):
    system = TaxBenefitSystem([_PERSON])
    dated = {
        name: {"values": {f"{year}-01-01": {"value": law[place]} for year, law in LAW.items()}}
        for place, name in enumerate(("ahv_max", "interest"))
    }
    system.parameters = ParameterNode("", data=dated)
    for name, kind, unit, formula in (
        ("birth_year", int, DateUnit.ETERNITY, None),
        ("birth_month", int, DateUnit.ETERNITY, None),
        ("is_woman", bool, DateUnit.ETERNITY, None),
        ("salary", float, DateUnit.ETERNITY, None),
        ("opening_balance", float, DateUnit.ETERNITY, None),
        ("months", int, DateUnit.ETERNITY, _months),
        ("age", int, DateUnit.YEAR, _age),
        ("active", float, DateUnit.YEAR, _active),
        ("insured_salary", float, DateUnit.YEAR, _insured_salary),
        ("rate", float, DateUnit.YEAR, _rate),
        ("interest", float, DateUnit.YEAR, _interest),
        ("credit", float, DateUnit.YEAR, _credit),
        ("balance", float, DateUnit.YEAR, balance),
    ):
        fields = {"value_type": kind, "entity": _PERSON, "definition_period": unit}
        system.add_variable(type(name, (Variable,), fields | ({"formula": formula} if formula else {})))
    return system


BY_RULE, MERGED = _system(_balance), _system(_merged_balance)


def pensions(system, members):
    simulation = SimulationBuilder().build_default_simulation(system, len(members["salary"]))
    simulation.set_input("is_woman", str(YEAR), members["sex"] == "female")
    for name in ("birth_year", "birth_month", "salary", "opening_balance"):
        simulation.set_input(name, str(YEAR), members[name])
    # Year by year, since OpenFisca cuts off a rule that calls itself for earlier years.
    for year in range(YEAR, _LAST_YEAR + 1):
        balance = simulation.calculate("balance", str(year))
    return CONVERSION * balance
