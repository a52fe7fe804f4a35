"""Finds out what is to be compared: two plans, two years, or two states of a repository."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from planspec.files.git import Repository, Revision
from planspec.files.shipped import SUFFIX, shipped_names
from planspec.model.results import COMMIT_OF
from planspec.resolve.assemble import unknown_name
from planspec.resolve.basis import is_basis
from planspec.resolve.driver import resolve
from planspec.resolve.graph import Graph
from planspec.resolve.library import Library
from planspec.studies.basis import under_basis
from planspec.studies.diff.plans import diff_plans, diff_years
from planspec.studies.diff.result import Diffed, PlanDiff
from planspec.studies.diff.trees import WORK_TREE, Folders, Pair, Tree, paired
from planspec.studies.request import Options, setting
from planspec.support import limits
from planspec.support.notes import note
from planspec.support.problems import PlanError, did_you_mean, error

_DATED = re.compile(r"(.+)@(\d{4})")
_FORMS = "give two plans, two years as bvg@2016 bvg@2019, or git revisions with paths after --"

Side = Graph | str | None


def compare(old: Side, new: Side, paths: Sequence[str] | None, allow: Folders, options: Options) -> Diffed:
    """With `paths`, even none, the sides are revisions. Else a plan's name comes before a revision's."""
    if paths is None and old and new and _are_plans(old, new):
        return _two_plans(old, new, allow, options)
    names = [side for side in (old, new) if isinstance(side, str)]
    if isinstance(old, Graph) or isinstance(new, Graph):
        raise error("a loaded plan can only be compared with another plan")
    try:
        repository = Repository.around(Path.cwd())
    except PlanError as failure:
        raise PlanError(*(replace(one, notes=(_FORMS,)) for one in failure.problems)) from None
    if paths is None and names and _is_path(names[-1]) and not repository.commit(names[-1]):
        # As git does, take `diff HEAD~1 fund.plan` for `diff HEAD~1 -- fund.plan`.
        paths = [names.pop()]
    return compare_trees(*_trees(repository, names), paths or (), allow, options)


def _is_path(name: str) -> bool:
    return name.lower().endswith(SUFFIX) or os.path.exists(name) or os.path.isfile(name + SUFFIX)  # noqa: PTH110, PTH113


def _is_plan(side: Graph | str) -> bool:
    if isinstance(side, Graph):
        return True
    is_file = _is_path(side) and not os.path.isdir(side)  # noqa: PTH112
    return is_file or side in shipped_names() or bool(_DATED.fullmatch(side))


def _are_plans(old: Graph | str, new: Graph | str) -> bool:
    """A name beside a plan is a plan too, perhaps a mistyped one, unless git knows it."""
    others = [side for side in (old, new) if isinstance(side, str) and not _is_plan(side)]
    if len(others) != 1:
        return not others
    try:
        repository = Repository.around(Path.cwd())
    except PlanError:
        return True
    return others[0] is new and not repository.commit(others[0])


def _two_plans(old: Graph | str, new: Graph | str, allow: Folders, options: Options) -> Diffed:
    (old_name, a, old_year), (new_name, b, new_year) = _load(old, allow), _load(new, allow)
    (a, _), (b, options) = under_basis(a, options), under_basis(b, options)
    _refuse_unknown_settings([a, b], options)
    if old_year and new_year:
        found = diff_years(new_name, (a, old_year), (b, new_year), options)
    elif old_year or new_year:
        raise error("only one side names a year", hint="give both one, as in bvg@2016 bvg@2019")
    else:
        found = diff_plans(new_name, a, b, options)
    return Diffed(old_name, new_name, (found,))


def _load(side: Graph | str, allow: Folders) -> tuple[str, Graph, int | None]:
    if isinstance(side, Graph):
        return side.file.source.name, side, None
    dated, library = None if _is_path(side) else _DATED.fullmatch(side), Library(allow=allow)
    return side, resolve(library.open(dated[1] if dated else side), library), int(dated[2]) if dated else None


def _trees(repository: Repository, names: list[str]) -> tuple[Tree, Tree]:
    def tree(name: str) -> Tree:
        if commit := repository.commit(name):
            return Tree(name, repository, Revision(repository, commit))
        if not repository.commit("HEAD"):
            raise error("the repository has no commit yet, so there is nothing to compare with")
        known = (repository.answer("for-each-ref", "--format=%(refname:short)") or "").split()
        hint = did_you_mean(name, [*known, "HEAD", *shipped_names()]) or _FORMS
        if repository.is_shallow:
            hint = 'this clone is shallow, so it may lack it; "git fetch --unshallow" gets the whole history'
        raise error(f'git knows no revision "{name}"', hint=hint)

    if len(names) == 2:
        return tree(names[0]), tree(names[1])
    span = re.fullmatch(r"(.*?)(\.\.\.?)(.*)", names[0]) if names else None
    if not span:
        return tree(names[0] if names else "HEAD"), Tree(WORK_TREE, repository)
    old, new = tree(span[1] or "HEAD"), tree(span[3] or "HEAD")
    if span[2] == "..":
        return old, new
    assert old.revision and new.revision
    base = repository.answer("merge-base", old.revision.commit, new.revision.commit)
    if base is None:
        hint = "in a shallow clone, fetch the whole history"
        raise error(f"{old.label} and {new.label} have no common ancestor", hint=hint)
    return (
        old if base == old.revision.commit else Tree(base[:7], repository, Revision(repository, base))
    ), new


def compare_trees(old: Tree, new: Tree, paths: Sequence[str], allow: Folders, options: Options) -> Diffed:
    if (basis := options.get("basis")) is None:
        pairs = paired(old, new, paths, allow)
    else:
        old, new = (_holding_basis(tree, os.fspath(basis)) for tree in (old, new))
        pairs, options = _under_basis(paired(old, new, paths, allow), options)
    _refuse_unknown_settings([one.graph for pair in pairs for one in pair if one and one.graph], options)
    commits = {COMMIT_OF + tree.label: tree.revision.commit for tree in (old, new) if tree.revision}
    found = [
        replace(one, assumptions=commits | one.assumptions)
        for one in (_of_pair(pair, options) for pair in pairs)
    ]
    touched = tuple(one for one in found if one.status != "same" or one.remarks or one.was)
    return Diffed(old.label, new.label, touched)


def _holding_basis(tree: Tree, basis: str) -> Tree:
    """Give a revision that lacks the basis the file on the disk, so that a new basis can value old plans."""
    for path in (Path(basis).resolve(), Path(basis + SUFFIX).resolve()):
        if path.is_file() and path.is_relative_to(tree.repository.root):
            if tree.read(path, limits.PLAN_BYTES + 1) is None:
                return replace(tree, swapped={**tree.swapped, path: path.read_bytes()})
            break
    return tree


def _under_basis(pairs: Sequence[Pair], options: Options) -> tuple[list[Pair], Options]:
    """Lay over each version the basis of its own revision. The changes of the basis then show in each plan."""
    plans = [pair for pair in pairs if not any(one and one.graph and is_basis(one.graph) for one in pair)]
    found, laid = list[Pair](), options
    for old, new in plans:
        if old and new and old.graph and new.graph:
            (before, _), (after, laid) = under_basis(old.graph, options), under_basis(new.graph, options)
            old, new = replace(old, graph=before), replace(new, graph=after)
        found.append((old, new))
    return found or list(pairs), laid


def _of_pair(pair: Pair, options: Options) -> PlanDiff:
    old, new = pair
    last = new or old
    assert last is not None
    was = old.name if old and old.name != last.name else ""
    if old and new and old.graph and new.graph:
        return replace(diff_plans(new.name, old.graph, new.graph, options), was=was)
    if old and new and not (old.graph or new.graph) and old.contents == new.contents != ():
        return PlanDiff(new.name, "same", was=was, remarks=(note("diff.same_errors"),))
    if new and (problems := (old.problems if old else ()) + new.problems):
        return PlanDiff(new.name, "unreadable", was=was, problems=problems)
    return PlanDiff(
        last.name, "added" if new else "removed", last.graph.file.model.name if last.graph else ""
    )


def _refuse_unknown_settings(graphs: list[Graph], options: Options) -> None:
    """A setting is for the plans that have its name. One that no plan has is a mistake."""
    known = {name for graph in graphs for name in graph.names}
    for name in options.get("set") or ():
        if graphs and name not in known:
            raise PlanError(unknown_name(name, setting(graphs[0], name, 0).span, sorted(known)))
