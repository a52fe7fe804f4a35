"""Says in words which members a proof or a search has covered."""

from dataclasses import dataclass

from planspec.resolve.graph import AGE
from planspec.studies.check.domain import Domain
from planspec.studies.check.search import Coverage
from planspec.studies.phrases import counted, listed


@dataclass(frozen=True)
class Covered:
    """The `verdict` holds in the `scope`, which other requirements may share. `rest` tells of further cases."""

    verdict: str
    scope: str = ""
    rest: str = ""

    def __str__(self) -> str:
        return f"{self.verdict}{self.scope}{self.rest}"


def coverage(domain: Domain, found: Coverage) -> Covered:
    verdict = f"tested on {counted(found.tested, 'case')}" if found.tested else "proved"
    scope = rest = ""
    if covered := _covered(domain, found):
        scope += f" for {', '.join(covered)}"
    fixed = [f"{rule.name} = {rule.expression.span.text}" for rule in domain.scenario.settings]
    given = [one for one in fixed if one != f"year = {domain.year}"]
    if found.at_default:
        given.append(f"the default {listed(found.at_default)}")
    if given:
        scope += f", with {', '.join(given)}"
    if found.not_given:
        scope += f", without {listed(found.not_given)}"
    if found.others and found.others_tested:
        which = "" if found.others == found.at_default else f" of {listed(found.others)}"
        rest += f"; tested on {counted(found.others_tested, 'case')} with other values{which}"
    if found.left_out:
        rest += f" ({found.left_out:,} more have no result, as: {found.why_left_out})"
    return Covered(verdict, scope, rest)


def _covered(domain: Domain, found: Coverage) -> list[str]:
    covered = []
    if domain.is_dated and domain.year is not None:
        covered.append(str(domain.year))
    if found.ages:
        covered.append("ages {} to {}".format(*found.ages))
    varied = [name for name in found.varied if name != AGE]
    if found.is_random:
        varied.append("draws")
    if varied:
        covered.append(f"{'varied' if found.tested else 'every'} {listed(varied)}")
    return covered
