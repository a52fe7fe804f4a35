"""Gives all cases of a study the same assets, where a basis states them as a share of the liabilities."""

from planspec.engine.evaluation import Evaluation
from planspec.engine.scenario import Scenario
from planspec.model.units import swiss
from planspec.resolve.basis import basis_key
from planspec.resolve.graph import Graph
from planspec.studies.fund import names
from planspec.studies.fund.yearly import with_values
from planspec.support.notes import Note, note
from planspec.syntax.parser import parse_expression


def first_assets(graph: Graph, scenario: Scenario) -> float:
    return _value(graph, scenario, basis_key(graph, names.FIRST_ASSETS))


class SharedAssets:
    """A cut in benefits lowers the liabilities, and must not lower the assets with them."""

    def __init__(self) -> None:
        self._first: dict[float, tuple[str, float]] = {}
        """For each `opening_funding_ratio`, the title and the assets of its first case."""

    def applied(self, title: str, graph: Graph, scenario: Scenario) -> tuple[Scenario, list[Note]]:
        """Give a case the assets of the first case that has the same `opening_funding_ratio`."""
        amount, share = (basis_key(graph, one) for one in (names.OPENING_ASSETS, names.OPENING_FUNDING_RATIO))
        ratio = _value(graph, scenario, f"if has({amount}) or not has({share}) then 0% else {share}")
        if not ratio:
            return scenario, []
        own = first_assets(graph, scenario)
        first, assets = self._first.setdefault(ratio, (title, own))
        if own == assets:
            return scenario, []
        said = note("fund.same_assets", case=first, assets=swiss(round(assets)))
        return with_values(graph, scenario, {names.FIRST_ASSETS: assets}), [said]


def _value(graph: Graph, scenario: Scenario, text: str) -> float:
    evaluation = Evaluation(graph, scenario, entrants=False)
    asked = evaluation.ask(parse_expression(text, names.FIRST_ASSETS))
    (values,) = evaluation.run([evaluation.compile(asked, evaluation.frame)])
    return float(values[0])
