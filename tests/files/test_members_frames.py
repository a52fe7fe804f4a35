import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from member_inputs import INPUTS, plain

import planspec
from planspec.files.member_file.read import read_members
from planspec.support.problems import PlanError

COLUMNS = {
    "id": [7, 3],
    "Geburtsdatum": [datetime.date(1961, 3, 15), datetime.date(1991, 12, 31)],
    "sex": ["female", "M"],
    "salary": [85_000, 62_400.5],
    "employment": [100, 80],
    "married": [True, False],
    "employer": [12, 5],
}
EXPECTED = {
    "birth_year": [1961, 1991],
    "birth_month": [3, 12],
    "sex": ["female", "male"],
    "salary": [85_000, 62_400.5],
    "employment": [1, 0.8],
    "married": [1, 0],
    "employer": ["12", "5"],
}
FORMS = {
    "lists": lambda: COLUMNS,
    "arrays": lambda: {name: np.array(values) for name, values in COLUMNS.items()},
    "bytes": lambda: COLUMNS | {"sex": np.array([b"f", b"m"])},
    "decimals": lambda: COLUMNS | {"salary": [Decimal("85000"), Decimal("62400.50")]},
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "nullable": lambda: pd.DataFrame(COLUMNS).convert_dtypes(),
    "arrow-backed": lambda: pd.DataFrame(COLUMNS).convert_dtypes(dtype_backend="pyarrow"),
    "typed": lambda: pd.DataFrame(COLUMNS).astype({"sex": "category", "Geburtsdatum": "datetime64[ns]"}),
    "indexed": lambda: pd.DataFrame(COLUMNS).set_index("id"),
    "texts": lambda: pd.DataFrame(COLUMNS).astype(str),
    "arrow": lambda: pa.table(COLUMNS),
    "chunks": lambda: pa.concat_tables([pa.table(COLUMNS).slice(0, 1), pa.table(COLUMNS).slice(1)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_kind_of_frame_reads_the_same(form):
    members = read_members(FORMS[form](), INPUTS)
    assert (plain(members), list(members.ids), members.rows) == (EXPECTED, ["7", "3"], None)


def test_parquet(tmp_path):
    pq.write_table(pa.table(COLUMNS), path := tmp_path / "m.parquet")
    assert plain(read_members(path, INPUTS)) == EXPECTED
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(PlanError, match="Parquet file cannot be read"):
        read_members(path, INPUTS)


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pa.table])
@pytest.mark.parametrize("name", ["Geburtsdatum", "sex", "salary"])
def test_missing_values_are_errors(frame, name):
    with pytest.raises(PlanError, match=f'row 2, column "{name}": the value is missing'):
        read_members(frame(COLUMNS | {name: [COLUMNS[name][0], None]}), INPUTS)


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pa.table])
@pytest.mark.parametrize("name", ["employment", "married"])
def test_a_missing_value_is_left_to_the_default(frame, name):
    members = read_members(frame(COLUMNS | {name: [COLUMNS[name][0], None]}), INPUTS)
    np.testing.assert_equal(members.columns[name], [1, np.nan])
    assert any(f"empty in row 2, so the default of {name}" in note for note in members.notes)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"salary": np.array([1.0, np.inf])}, 'row 2.*"inf" is not a number'),
        ({"salary": np.ma.array([1.0, 2.0], mask=[0, 1])}, "row 2.*missing"),
        ({"salary": [True]}, "is not a number"),
        ({"birth_year": np.array([1980, np.nan])}, "row 2.*missing"),
        ({"birth_year": np.array([1980.5])}, "not a whole number"),
        ({"age": np.array([-1])}, "is below 0"),
        ({"birth_date": np.array(["NaT"], "datetime64[D]")}, "missing"),
        ({"sex": np.array(["m", pd.NA], object)}, "row 2.*missing"),
        ({"sex": np.array([1, 2])}, "--code"),
        ({"id": np.array([1, 2, 1]), "age": [1, 2, 3]}, "row 3.*also the id in row 1"),
        ({"salary": [1, 2], "age": [3]}, "differ in length"),
        ({"salary": 5}, "one value a member"),
        ({"salary": np.ones((2, 2))}, "one value a member"),
        ({"salary": []}, "no members"),
        ([1, 2], "cannot be read from a list"),
    ],
)
def test_faults(source, message):
    with pytest.raises(PlanError, match=message):
        read_members(source, INPUTS)


@pytest.mark.parametrize("dtype", [str, object])
def test_a_rare_label_in_a_long_array_is_seen(dtype):
    sexes = np.array(["male"] * 5_000, dtype)
    sexes[1] = "f"
    assert read_members({"sex": sexes}, INPUTS).columns["sex"].codes.nonzero()[0].tolist() == [1]


def test_the_callers_arrays_are_neither_copied_nor_changed():
    salary, employment = np.array([85_000.0]), np.array([80.0])
    members = read_members({"salary": salary, "employment": employment}, INPUTS)
    assert members.columns["salary"] is salary
    assert (employment[0], members.columns["employment"][0]) == (80, 0.8)


def test_a_pandas_array_in_a_dict():
    assert plain(read_members({"salary": pd.array([70_000, 80_000], "Int64")}, INPUTS)) == {
        "salary": [70_000, 80_000]
    }
    with pytest.raises(PlanError, match=r"row 1.*the value is missing"):
        read_members({"salary": pd.array([None, 80_000], "Int64")}, INPUTS)


@pytest.mark.parametrize("rare", ["Zug", "Zūg", "Zugz", "Zürichberg"])
def test_a_rare_text_that_differs_in_few_bits_is_told_apart(rare):
    texts = np.array(["Zkg", "Zuge"] * 2_500, dtype=f"U{max(len(rare), 4)}")
    texts[1] = rare
    found = planspec.loads("input place: text\nx = place").eval("x", members={"place": texts})
    assert list(found) == list(texts)
