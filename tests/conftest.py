import os

import pytest

from planspec.run import native

# An unexpected exception in a command fails its test with a traceback, and does not pass as exit status 2.
os.environ["PLANSPEC_DEBUG"] = "1"


@pytest.fixture(scope="session", autouse=True)
def git_without_the_users_settings(tmp_path_factory):
    config = tmp_path_factory.mktemp("git") / "config"
    config.write_text("[user]\nname = Test\nemail = test@example.org\n[init]\ndefaultBranch = main\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GIT_CONFIG_GLOBAL", str(config))
        patch.setenv("GIT_CONFIG_NOSYSTEM", "1")
        for name in ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(params=["kernel", "numpy"])
def with_and_without_kernel(request, monkeypatch):
    monkeypatch.setenv("PLANSPEC_NO_KERNEL", "1" if request.param == "numpy" else "")
    if native.is_on():
        # So that the few paths of a quick test reach it too.
        monkeypatch.setattr("planspec.run.compiled.FEWEST_PATHS", 1)
