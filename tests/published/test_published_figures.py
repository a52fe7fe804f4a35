from decimal import Decimal

import figures
import pytest

TABLES = [
    pytest.param(path, index, id=f"{path.stem}-{index + 1}")
    for path in figures.PAPERS
    for index in range(len(figures.read(path).table))
]


@pytest.mark.parametrize(("path", "index"), TABLES)
def test_plans_give_the_printed_figures(path, index):
    assert figures.figures(path, index)
    assert figures.faults(path, index) == []


def test_the_page_is_current():
    assert figures.PAGE.read_text(encoding="utf-8") == figures.page(), "run `make figures`"


@pytest.mark.parametrize(
    ("printed", "computed", "tolerance", "correct", "passes"),
    [
        ("2.38", "2.375", "0", None, True),
        ("2.38", "2.3749", "0", None, False),
        ("2.38", "2.3749", "0.01", None, True),
        ("2.38", "2.36", "0.01", None, False),
        ("<1", "1.2", "0", None, False),
        ("0.55", "0.4821", "0.02", "0.482", True),
        ("0.55", "0.47", "0.02", "0.482", False),
        ("0.49", "0.4821", "0.02", "0.482", False),
    ],
)
def test_a_wrong_figure_is_noticed(printed, computed, tolerance, correct, passes):
    misprint = correct and figures.Misprint(row="", correct=correct)
    figure = figures.Figure(
        "", "", printed, Decimal(computed), figures.Question(tolerance=tolerance), misprint
    )
    assert figure.is_as_recorded == passes
