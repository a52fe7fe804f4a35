"""The compiled kernel gives the bits that NumPy gives."""

import math
from random import Random

import numpy as np
import pytest
from properties.cases import seeds
from support import HAS_COMPILER, shipped, workforce

import planspec
from planspec.ir.lookup import Lookup
from planspec.ir.operations import COMPARISONS
from planspec.numerics.routine import FIRST_INPUT, Code, Routine
from planspec.numerics.sums import rounded_sum
from planspec.run import native

if not HAS_COMPILER:
    pytest.skip("there is no C compiler", allow_module_level=True)

from planspec.run.native import _machine, machine

AWKWARD = [0.0, 1.0, 1.0, 2.0, -1.0, 0.05, 0.125, 0.3, 3.0, 1e-320, 1e308, -1e308, np.nan]
OPERANDS = {"neg": 1, "abs": 1, "sqrt": 1, "round": 3} | dict.fromkeys(COMPARISONS, 3)


def random_code(random, indices, values):
    """As in a plan, truths serve only as the index of a choice, and the noise of a rounding is not negative."""
    noise = FIRST_INPUT + len(indices) + len(values)
    steps = [(noise, "abs", None, (random.choice(values),))]
    for slot in range(noise + 1, noise + random.randint(2, 30)):
        op = random.choice([*machine.OPERATIONS, *["add", "add", "mul"] * random.choice([1, 8]), "choose"])
        count = random.randint(1, 4) if op == "choose" else OPERANDS.get(op, 2)
        operands = [random.choice(values[-4:] if random.random() < 0.5 else values) for _ in range(count)]
        if op == "choose":
            operands.insert(0, random.choice([indices[-1], random.choice(indices)]))
        elif op == "round":
            operands[2] = noise
        steps.append((slot, op, None, tuple(operands)))
        (indices if op in COMPARISONS else values).append(slot)
    return Code(slot + 1, {}, steps, [slot, *random.choices(indices + values, k=3)])


@pytest.mark.parametrize("seed", seeds(10))
def test_random_code_on_awkward_values(seed):
    random, draw = Random(seed), np.random.default_rng(seed)

    def lines(length):
        """An index, and three lines of values."""
        usual = draw.normal(size=(3, length))
        values = np.where(draw.random(usual.shape) < 0.5, usual, draw.choice(AWKWARD, usual.shape))
        return np.vstack([draw.choice([0, 0, 0, 1, 1, 1, 2, 3, -1, 9, np.nan], length), values])

    slots = np.arange(FIRST_INPUT, FIRST_INPUT + 12).reshape(3, 4)
    for _ in range(100):
        code = random_code(random, slots[:, 0].tolist(), slots[:, 1:].ravel().tolist())
        sizes = draw.choice([0, 1, 7, 8, 9, 512, 515], 12)
        # Groups of one key and size keep the values of the steps that read only series and values by key.
        keys = np.arange(len(sizes), dtype=np.uint16)
        for group in np.flatnonzero(draw.random(len(sizes) - 1) < 0.5) + 1:
            keys[group], sizes[group] = (
                keys[group - 1],
                draw.choice([sizes[group - 1], sizes[group]], p=[0.8, 0.2]),
            )
        numbers, columns, series = lines(len(sizes)), lines(sizes.sum()), lines(sizes.max())
        # A group that is nearly like the one before may keep its program.
        for group in range(1, len(sizes)):
            numbers[:, group] = np.where(draw.random(4) < 0.7, numbers[:, group - 1], numbers[:, group])
        numbers[:2] = numbers[:2, keys]
        by_key, inputs = numbers[:2], machine.Slots(slots[0, :2], slots[0, 2:], slots[1], slots[2])
        found = np.empty((len(code.results), sizes.sum()))
        tables = numbers[2:], machine.padded(columns, sizes.sum()), machine.padded(series, sizes.max())
        machine.Machine(code, inputs, by_key, code.results).run(sizes, keys, *tables, found)
        within_group = np.concatenate([np.arange(size) for size in sizes])
        inputs = [*numbers.repeat(sizes, axis=1), *columns, *series[:, within_group]]
        np.testing.assert_array_equal(found, Routine(code, {}, {}).run(inputs), err_msg=str(code))


def test_a_table_and_a_square_give_numpys_bits(monkeypatch):
    plan = planspec.loads(
        "input x\nz = x * 3 / 3\ny = sqrt(z ^ 2) + by z { -1..0.1: 1, 0.3: 2, 0.7..9: 3, else: 4 }"
    )
    x = np.resize([-2, -1, 0.1, 0.3, 0.1 + 0.2, 0.7, 0.7 - 1e-16, 9, 9.5], 50)
    with monkeypatch.context() as patch:
        patch.setattr(Lookup, "__call__", None)
        found = plan.eval("y", members={"x": x})
    assert (found - abs(x)).round().tolist()[:9] == [4, 1, 1, 2, 2, 3, 3, 3, 4]
    monkeypatch.setenv("PLANSPEC_NO_KERNEL", "1")
    assert (found == plan.eval("y", members={"x": x})).all()


def test_a_product_is_rounded_before_it_is_added():
    x = 1 + np.arange(1, 100) * 2.0**-30
    plan = planspec.loads("input x\ninput minus_square\ny = minus_square + x * x")
    assert not plan.eval("y", members={"x": x, "minus_square": -x * x}).any()


@pytest.mark.parametrize(
    "name, asked, count, options",
    [
        ("bvg", "pension", 30_000, {}),
        ("bvg", "pension", 3_000, {"set": {"interest": "round(inherited, 0.05 CHF)"}}),
        (
            "bvg",
            "pension",
            3_000,
            {"set": {"contributions.extra": "by salary { from 0 CHF: 9 CHF, from 60000 CHF: 1 CHF }"}},
        ),
        ("bvg", "replacement_ratio", 3_000, {"set": {"salary_growth": "1.1%"}}),
        ("bvg", "pension", 3_000, {"set": {"insured_salary": "round(inherited, 100 CHF)"}}),
        ("funds/bvk", "pension", 3_000, {}),
        ("funds/publica-bund", "pension", 3_000, {}),
        ("reforms/bvg-21", "pension", 3_000, {}),
        ("reforms/compensated-cut", "pension", 3_000, {}),
        ("surplus/variant-2", "pension", 300, {"paths": 520}),
        ("surplus/variant-5", "total(pension)", 300, {"paths": 131}),
        ("surplus/variant-5", "pension / total(pension, per: sex)", 300, {"paths": 131}),
    ],
)
def test_shipped_plans_run_on_it_with_equal_results(name, asked, count, options, monkeypatch):
    sizes, run = [], _machine.run
    monkeypatch.setattr(_machine, "run", lambda code, *others: sizes.append(len(code)) or run(code, *others))

    def rows(switch):
        sizes.clear()
        monkeypatch.setenv("PLANSPEC_NO_KERNEL", switch)
        table = shipped(name).table(asked, year=2026, members=workforce(count), **options)
        return [table[column].tolist() for column in table.keys()], max(sizes, default=0)  # noqa: SIM118

    (compiled, longest_code), (plain, none) = rows(""), rows("1")
    assert compiled == plain
    # Only a whole career makes code of this length.
    assert (longest_code > 500, none) == (True, 0)


def test_a_diff_from_a_fixed_to_a_random_rate(monkeypatch):
    text = "r ~ normal(mean: 3%, sd: 5%)\ncontributions { rate = A }\ncrediting { rate = B }\nconversion { rate = C }"
    old, new = (
        planspec.loads(text.translate(str.maketrans(dict(zip("ABC", rates, strict=True)))))
        for rates in (("10%", "1%", "6%"), ("11%", "r", "5%"))
    )
    compiled = planspec.diff(old, new, year=2026, paths=128).to_dict()
    monkeypatch.setenv("PLANSPEC_NO_KERNEL", "1")
    assert len(compiled["changes"]) == 3
    assert compiled == planspec.diff(old, new, year=2026, paths=128).to_dict()


def test_it_is_built_where_there_is_a_compiler():
    assert native.is_built()


ADD, CHOOSE = machine.OPERATIONS["add"], machine.OPERATIONS["choose"]
FITTING = {
    "code": np.int32([ADD, 2, 0, 1, ADD, 2, 2, 3]),
    "outputs": np.int32([4]),
    "addends": np.empty((0, 3), np.int32),
    "sizes": np.int64([1, 2]),
    "keys": np.uint16([0, 0]),
    "by_key": np.empty((0, 1)),
    "numbers": np.array([[100.0, 200]]),
    "columns": machine.padded([[10, 20, 30]], 3),
    "series": machine.padded([[1, 2]], 2),
}


def run_with(**changes):
    arrays = FITTING | {"results": np.empty((1, 3))} | changes
    _machine.run(*arrays.values())
    return arrays["results"].tolist()


def test_numbers_columns_and_series():
    assert run_with() == [[111, 221, 232]]


@pytest.mark.parametrize(
    "change",
    [
        {"code": np.int32([ADD, 2, 0, 1, ADD, 2, 2, 4])},
        {"code": np.int32([ADD, 2, 0, 1, ADD, 2, 2, -1])},
        {"code": np.int32([ADD, 2, 0, 1, ADD, 2, 2])},
        {"code": np.int32([ADD, 2, 0, 1, ADD, 1, 2])},
        {"code": np.int32([ADD, 2, 0, 1, CHOOSE, 1, 2])},
        {"code": np.int32([ADD, 2, 0, 1, CHOOSE + 1, 3, 0, 1, 2])},
        {"outputs": np.int32([5])},
        {"outputs": np.int32([4, 4])},
        {"sizes": np.int64([2, 2])},
        {"keys": np.uint16([0, 1])},
        {"keys": np.uint16([0])},
        {"addends": np.int32([[4, 0, 201]])},
        {"addends": np.int32([[4, 0]])},
        {"sizes": np.int64([-1, 4])},
        {"sizes": np.int64([1, 2, 0])},
        {"sizes": np.int32([1, 2])},
        {"numbers": np.zeros((1, 4))[:, ::2]},
        {"columns": np.zeros((1, 10))},
        {"series": np.zeros((1, 9))},
        {"results": np.zeros(3)},
    ],
)
def test_arrays_that_do_not_fit_are_refused(change):
    with pytest.raises((ValueError, TypeError)):
        run_with(**change)


def summed(values, cells, count):
    """Sums lines of 8 values on the kernel, each into its cell."""
    code, inputs = Code(2, {}, [], []), machine.Slots([], [0], [1], [])
    kernel = machine.Machine(code, inputs, np.empty((0, 1)), [None], [machine.Addend(1, 0, count)])
    sizes, keys, table = (
        np.full(len(values), 8),
        np.zeros(len(values), np.uint16),
        machine.padded([values.ravel()], values.size),
    )
    return rounded_sum(kernel.run(sizes, keys, np.float64([cells]), table, np.empty((0, 8)), table)).reshape(
        -1, 8
    )


@pytest.mark.parametrize("exponents", [1, 12, 300])
def test_sums_are_exact_and_rounded_once(exponents):
    random = np.random.default_rng(exponents)
    large = random.normal(size=(150, 8)) * 10.0 ** random.integers(-exponents, exponents, (150, 8))
    order = random.permutation(250)
    values, cells = np.vstack([large, -large[:100]])[order], np.r_[:150, :100][order] % 3
    exact = [[math.fsum(column) for column in values[cells == cell].T] for cell in range(3)]
    assert summed(values, cells, 3).tolist() == exact


def test_a_missing_addend_spoils_only_its_own_sum():
    values = np.ones((4, 8))
    values[2, 5] = np.nan
    assert np.argwhere(summed(values, [0, 1, 1, 0], 2) != 2).tolist() == [[1, 5]]


@pytest.mark.parametrize("cell", [-1, 2, np.nan])
def test_a_cell_outside_the_sums_is_refused(cell):
    with pytest.raises(ValueError, match="do not fit"):
        summed(np.ones((1, 8)), [cell], 2)


def test_rows_are_grouped_in_their_order():
    sizes, places = machine.grouped(np.uint16([3, 0, 3, 1, 0]), 4)
    assert (sizes.tolist(), places.tolist()) == ([2, 1, 0, 2], [3, 0, 4, 2, 1])
    with pytest.raises(ValueError, match="do not fit"):
        machine.grouped(np.uint16([4]), 4)
