"""The examples and requirements in the shipped plans hold many of their published figures."""

import pytest
from support import cli

import planspec


@pytest.mark.parametrize("name", planspec.shipped())
def test_a_shipped_plan_passes_its_check_without_a_warning(name):
    ran = cli("check", name, "--year", 2026, "--format", "json")
    assert (ran.status, ran.json["problems"]) == (0, [])
