"""Small plans and members whose results can be worked out by hand."""

import pytest

FILES = {
    "old.plan": """plan "Today"
contributions { rate = 10%, risk_rate = 1% }
crediting { rate = 2% }
conversion { rate = 6% }
""",
    "new.plan": """plan "Proposal"
extends "old.plan"
input start: whole in 2000..2100 = 2026
contributions { rate = if year >= start then 13% else 10%, employer_share = 60% }
conversion { rate = 5% }
""",
    "floor.plan": """extends "new.plan"
use "old.plan" as legal
use "old.plan" as unread
pension = max(inherited, legal.pension)
""",
    "risky.plan": """extends "old.plan"
yield ~ normal(mean: 2%, sd: 5%)
crediting { rate = yield }
""",
    "members.csv": """id,birth_year,sex,salary,opening_balance
Aebi,1996,female,40000,0
Bern,1981,male,70000,100000
Curti,1962,female,160000,900000
Dora,1966,male,0,0
""",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path
