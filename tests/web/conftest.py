import pytest
from workbench import Served

PLAN = """\
plan "Small fund"
edition "1.1"

contributions { rate = 12%, risk_rate = 2% }  # as agreed
crediting { rate = 2% }
conversion { rate = 6% }
"""
MEMBERS = "id,birth_year,sex,salary,opening_balance\nK1,1996,female,62000,15000\nK2,1981,male,88000,160000\n"


@pytest.fixture(scope="session")
def served(tmp_path_factory, git_without_the_users_settings):
    """A server on a folder that lies within a repository, beside files that it must not touch."""
    around = tmp_path_factory.mktemp("web")
    (around / ".git").mkdir()
    (around / "secret.plan").write_text("secret = 4711\n")
    (around / "secret.csv").write_text("age;value\n40;4711\n")
    folder = around / "fund"
    folder.mkdir()
    (folder / "fund.plan").write_text(PLAN)
    (folder / "members.csv").write_text(MEMBERS)
    with Served(folder) as server:
        yield server
