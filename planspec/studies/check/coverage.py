"""Says in words which members a proof or a search has covered."""

from planspec.resolve.graph import AGE
from planspec.studies.check.domain import Domain
from planspec.studies.check.search import Coverage
from planspec.studies.phrases import counted, listed


def coverage(domain: Domain, found: Coverage) -> str:
    text = f"tested on {counted(found.tested, 'case')}" if found.tested else "proved"
    if covered := _covered(domain, found):
        text += f" for {', '.join(covered)}"
    fixed = [f"{rule.name} = {rule.expression.span.text}" for rule in domain.scenario.settings]
    given = [one for one in fixed if one != f"year = {domain.year}"]
    if found.at_default:
        given.append(f"the default {listed(found.at_default)}")
    if given:
        text += f", with {', '.join(given)}"
    if found.not_given:
        text += f", without {listed(found.not_given)}"
    if found.others and found.others_tested:
        which = "" if found.others == found.at_default else f" of {listed(found.others)}"
        text += f"; tested on {counted(found.others_tested, 'case')} with other values{which}"
    if found.left_out:
        text += f" ({found.left_out:,} more have no result, as: {found.why_left_out})"
    return text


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
