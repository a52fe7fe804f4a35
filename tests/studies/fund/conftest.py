import pytest

import planspec


@pytest.fixture
def fund(tmp_path):
    """Return a function that forecasts a plan under a basis, both given as text. With no years, it values."""

    def run(plan, basis, members, years=0, **options):
        (tmp_path / "basis.plan").write_text(f'extends "bases/standard"\n{basis}')
        loaded = (
            planspec.load(plan) if "\n" not in plan else planspec.loads(plan, path=tmp_path / "fund.plan")
        )
        options = {"basis": tmp_path / "basis.plan", "members": members, "year": 2026} | options
        return (
            planspec.forecast(loaded, years=years, **options) if years else planspec.value(loaded, **options)
        )

    return run
