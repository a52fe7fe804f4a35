import json
import logging

import numpy as np
import pandas as pd
import pytest
from support import shipped

import planspec

MEMBER = {"year": 2026, "birth_year": 1980, "sex": "female", "salary": 80_000}
TABLE = {"birth_year": [1980, 1990], "sex": ["female", "male"], "salary": [80_000, 60_000]}


def test_one_member_gives_a_float_and_many_an_array():
    alone = shipped("bvg").eval("pension", set=MEMBER)
    assert type(alone) is float
    for members in (TABLE, pd.DataFrame(TABLE), {name: np.array(column) for name, column in TABLE.items()}):
        found = shipped("bvg").eval("pension", set={"year": 2026}, members=members)
        assert (found.dtype, found.shape, found[0]) == (np.float64, (2,), alone)


def test_a_fund_of_one_still_gives_an_array():
    assert shipped("bvg").eval("salary", members={"salary": [80_000]}).tolist() == [80_000]


def test_the_result_is_not_the_callers_array():
    salaries = np.array([80_000.0, 60_000.0])
    shipped("core").eval("salary", members={"salary": salaries})[0] = 0
    assert salaries[0] == 80_000


def test_numpy_values_can_be_set_and_varied():
    found = shipped("core").eval(
        "salary * age", set={"age": np.int64(40)}, vary={"salary": np.arange(3) * 0.5}
    )
    assert found.tolist() == [0, 20, 40]


def test_a_table_turns_into_a_data_frame():
    frame = pd.DataFrame(dict(shipped("bvg").table("ahv_max", vary={"year": range(2015, 2018)})))
    assert frame.to_dict("list") == {"year": [2015, 2016, 2017], "ahv_max": [28_200] * 3}


def test_eval_logs_its_notes(caplog):
    with caplog.at_level(logging.INFO, "planspec"):
        shipped("bvg").eval("ahv_max", year=2028)
    assert "after 2027" in caplog.text


def test_the_model_exports_json_and_a_schema():
    model = planspec.loads("conversion { rate = 6.8% }").model
    assert json.loads(model.conversion.model_dump_json())["rate"]["expression"]["value"] == "17/250"
    assert list(type(model.conversion).model_json_schema()["properties"]) == ["rate"]
    assert type(model).model_validate_json(model.model_dump_json()).model_dump() == model.model_dump()
    with pytest.raises(ValueError, match="frozen"):
        model.name = "other"


def test_an_error_lists_its_problems_with_their_places():
    with pytest.raises(planspec.PlanError) as caught:
        planspec.loads("a = b\nc = 1 CHF + 1", path="fund.plan")
    assert [(one.file, one.line, one.column) for one in caught.value.problems] == [
        ("fund.plan", 1, 5),
        ("fund.plan", 2, 13),
    ]


def test_wrong_arguments():
    with pytest.raises(TypeError, match='did you mean "members"'):
        shipped("bvg").eval("pension", memebers=TABLE)
    for wrong in (float("nan"), [1, 2], None):
        with pytest.raises(planspec.PlanError, match="the value for salary"):
            shipped("bvg").eval("salary", set={"salary": wrong})


def test_eval_warns_of_a_column_that_it_does_not_read(caplog):
    shipped("bvg").eval("pension", year=2026, members=TABLE | {"conversion.rate": [0.05, 0.05]})
    assert [record.levelname for record in caplog.records if "conversion.rate" in record.message] == [
        "WARNING"
    ]
