"""The shipped graduation against annuities worked out from the data that it was fitted to.

The reference figures are adapted from the Swiss Federal Statistical Office, period life tables 2025
(OPEN BY), and United Nations, World Population Prospects 2024 (CC BY 3.0 IGO). See docs/mortality.md.
"""

import pytest

import planspec

INTERESTS = ("0%", "2%", "4%")
# Sex, year of birth, age, and the monthly annuity in advance at each interest. The data begin in 2025.
REFERENCE = [
    ("male", 1960, 65, 22.042, 17.375, 14.103),
    ("male", 1960, 80, 10.672, 9.384, 8.340),
    ("male", 1967, 58, 28.755, 21.375, 16.578),
    ("male", 1970, 65, 22.991, 18.003, 14.531),
    ("male", 1975, 72, 17.637, 14.528, 12.214),
    ("male", 1980, 65, 23.897, 18.595, 14.930),
    ("male", 1990, 58, 31.068, 22.728, 17.403),
    ("male", 1990, 65, 24.779, 19.164, 15.309),
    ("male", 1990, 80, 12.247, 10.641, 9.358),
    ("female", 1960, 65, 24.604, 19.054, 15.239),
    ("female", 1960, 80, 12.078, 10.495, 9.233),
    ("female", 1967, 58, 31.661, 23.073, 17.615),
    ("female", 1970, 65, 25.558, 19.659, 15.635),
    ("female", 1975, 72, 19.796, 16.051, 13.315),
    ("female", 1980, 65, 26.530, 20.266, 16.027),
    ("female", 1990, 58, 34.100, 24.426, 18.398),
    ("female", 1990, 65, 27.528, 20.880, 16.418),
    ("female", 1990, 80, 14.031, 12.014, 10.432),
]


@pytest.fixture(scope="module")
def plan():
    return planspec.load("mortality/switzerland")


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: "{}-{}-{}".format(*case))
def test_annuities_are_as_close_to_the_data_as_the_docs_say(plan, case):
    sex, born, age, *expected = case
    member = {"sex": sex, "birth_year": born, "age": age}
    found = [plan.eval(f"annuity(interest: {rate}, payments: 12)", set=member) for rate in INTERESTS]
    assert found == pytest.approx(expected, rel=0.0035)
