"""Small cases of what `make fuzz` and damaged copies of files have brought up."""

import pytest
from support import cli

from planspec import PlanError
from planspec.files.life_table.read import read_life_table


@pytest.mark.parametrize("axis", ['Y="Age"', 'id="Year"'])
def test_xtbml_without_an_axis_of_ages(axis):
    text = (
        f'<?xml version="1.0"?><XTbML><Table><AxisDef {axis}/><Axis><Y t="60">0.01</Y></Axis></Table></XTbML>'
    )
    with pytest.raises(PlanError, match=r"not keyed by age\n  --> q\.xml"):
        read_life_table(text.encode(), "q.xml")


def test_a_stray_byte_in_a_utf8_plan(folder):
    (folder / "a.plan").write_bytes("prämie = 1 # ".encode() + b"\xe9")
    assert cli("eval a.plan prämie --format json").json == [{"prämie": 1}]
