"""The folder's git history: earlier revisions, and new commits."""

import getpass
import os
from collections.abc import Sequence

from planspec.files.git import Repository, run_git
from planspec.support.problems import PlanError, Problem, error
from planspec.web import limits
from planspec.web.folder import Folder
from planspec.web.schema import Commit


class History:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def _repository(self) -> Repository | None:
        """Find the repository around the folder. One that ignores the folder does not count."""
        root = self._folder.root
        try:
            found = Repository.around(root)
        except PlanError:
            return None
        asked = ("--no-literal-pathspecs", "check-ignore", "--quiet", ".")
        return found if found.root == root or run_git(root, *asked).returncode else None

    def head(self) -> str | None:
        repository = self._repository()
        return repository.commit("HEAD") if repository else None

    def commits(self, name: str) -> list[Commit]:
        """List the commits that changed the folder and hold this plan, the newest first."""
        self._folder.path(name)
        if not self.head():
            return []
        added = self._git("log", "-1", "--diff-filter=A", "--format=%H", "--", name).strip()
        if not added or run_git(self._folder.root, "cat-file", "-e", f"HEAD:./{name}").returncode:
            return []
        log = self._git("log", f"-{limits.LISTED_REVISIONS}", "--format=%H%x1f%cI%x1f%an%x1f%s", "--", ".")
        found = []
        for line in log.removesuffix("\n").split("\n"):
            commit, time, author, subject = line.split("\x1f", 3)
            found.append(Commit(id=commit, time=time, author=author, subject=subject))
            if commit == added:
                break
        return found

    def uncommitted(self) -> list[str]:
        """List the folder's plans and tables that are new or differ from the last commit."""
        names = self._folder.names()
        if not self.head():
            return names
        changed = self._git("diff", "--no-ext-diff", "--name-only", "--relative", "-z", "HEAD")
        new = self._git("ls-files", "--others", "--exclude-standard", "-z")
        return sorted(set((changed + new).split("\0")).intersection(names))

    def commit(self, names: Sequence[str], message: str) -> str:
        """Commit these files and no others, whatever is staged. A folder without a repository gets one."""
        for name in names:
            self._folder.path(name)
        if not self._repository():
            self._git("init", "--quiet", "--initial-branch=main")
        root = self._folder.root
        if not run_git(root, "status", "--porcelain", "--ignored", "--", *names).stdout:
            raise error("there is nothing to commit: the files are as in the last commit")
        # Few trustees have told git who they are.
        identity = [
            part
            for key, value in (("user.name", _login()), ("user.email", ""))
            if run_git(root, "config", key).returncode
            for part in ("-c", f"{key}={value}")
        ]
        self._git("add", "--", *names)
        self._git(*identity, "commit", "--quiet", "--only", f"--message={message}", "--", *names)
        return self._git("rev-parse", "HEAD").strip()

    def _git(self, *arguments: str) -> str:
        done = run_git(self._folder.root, *arguments)
        if done.returncode:
            said = (done.stderr + done.stdout).decode(errors="replace").splitlines()
            raise PlanError(Problem("git refused", notes=tuple(line for line in said if line.strip())))
        return os.fsdecode(done.stdout)


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "planspec"
