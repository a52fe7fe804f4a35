"""A made-up workforce for the tests of the shipped plans."""

import numpy as np
import pytest


@pytest.fixture(scope="session")
def workforce():
    """Makes the columns of a plain member file: every age from 18 to 65, and nobody retired before the year."""

    def make(year, seed=1, count=192):
        random = np.random.default_rng(seed)
        age = 18 + np.arange(count) % 48
        sex = random.choice(["male", "female"], count)
        # Women born before 1964 retire before they are 65.
        sex[(age == 65) & (year - age < 1964)] = "male"
        return {
            "birth_year": year - age,
            "birth_month": random.integers(1, 13, count),
            "sex": sex,
            "salary": np.round(
                random.choice([30_000, 120_000, 300_000], count) * random.uniform(0.3, 1, count)
            ),
            "employment": random.choice([0.4, 0.8, 1.0], count),
            "opening_balance": np.round(np.maximum(age - 25, 0) * random.uniform(0, 16_000, count), 2),
        }

    return make
