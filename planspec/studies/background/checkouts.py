"""The git revisions of the plan files behind a report."""

from collections.abc import Iterable
from pathlib import Path

from planspec.files.git import Repository
from planspec.resolve.library import PlanFile
from planspec.studies.background.result import Checkout, Checkouts
from planspec.support.problems import PlanError


def checkouts_of(plans: Iterable[PlanFile]) -> Checkouts:
    paths = {plan.source.name: plan.path for plan in plans if not plan.is_shipped}
    return {name: _checkout_of(path) for name, path in paths.items()}


def _checkout_of(path: Path) -> Checkout | None:
    try:
        repository = Repository.around(path.parent)
        commit = repository.commit("HEAD")
    except (PlanError, OSError):
        return None
    if not commit or not repository.answer("ls-files", "--", str(path)):
        return None
    # Any tracked file may be a parent of the plan, or a life table.
    return Checkout(commit, bool(repository.answer("status", "--porcelain", "--untracked-files=no")))
