"""Where the fuzzer starts: the shipped plans, the files in the manual, and the words of each format."""

import io
import re
from pathlib import Path

from planspec.resolve.functions import FUNCTIONS

ROOT = Path(__file__).resolve().parents[2]
LONGEST = 1_500
_EDGES = ["0", "-1", "0.5", "1e100", "1e-100", "99%", "-100%", "120", "2026", "0 CHF", "1e9 CHF", "(1/0)"]
_SMALL_PLANS = [
    "solve x in 0..9 where x^2 + exp(x) == 4 + salary / 1e5 CHF\ny = x(salary: 1 CHF) / 2\n",
    "solve a in 0..1, b in 0..1 where a + b == 1 and a * b^2 == 0.1\n",
    "r ~ normal(mean: 1%, sd: 5%)\ny = stdev(abs(r))\nsolve x where expected(max(r, 0) * x) == 1%\n",
    "r ~ discrete { -1: 25%, 2: 75% }\ny = quantile(r, 30%)\nz = probability(r > 0)\n",
    "r ~ lognormal_return(mean: 3%, sd: 6%)\ny = expected(round(clamp(r, 0, 4%), 1%) + log(2 + r))\n",
    "mortality = 2% * age / 50\ny = annuity(interest: 2%, payments: 12, term: 5) * survival(2.5)\n",
    "n = 1 thereafter previous(n) * 2\ny = sum(k in 1..3: n(year: 2026 + k)) + floor(sqrt(age))\n",
    'input g: a | b = a\ny = by g { a: 1, else: 2 } + by age linear { 0: 1, 99: 2 }\nrequire "R" y > 0\n',
    "solve x in 0..9% where balance(year: 2028, crediting.rate: x, opening_balance: 9) == 10 CHF\n",
]
_MEMBERS = (
    "Nr;Geburtsdatum;Geschlecht;Jahreslohn;Pensum\n1;01.03.1980;w;80'000.50;80%\n2;7.11.1971;m;95000;100%\n"
)
_RATES = "".join(f"{age},{age / 400},{age / 500}\n" for age in range(60, 70))
_XTBML = (
    '<?xml version="1.0"?><XTbML><Table><MetaData><ScalingFactor>0</ScalingFactor><AxisDef id="Age"/>'
    '</MetaData><Values><Axis><Y t="60">0.01</Y><Y t="61">0.02</Y></Axis></Values></Table></XTbML>'
)


def _blocks(opening):
    pages = (path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("docs/*.md")))
    return [block for page in pages for block in re.findall(opening + r"\n(.*?)```", page, re.DOTALL)]


def _parquet():
    import pyarrow
    import pyarrow.parquet

    data = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table({"salary": [8e4, 9e4], "sex": ["f", "m"]}), data)
    return data.getvalue()


def seeds(target):
    tables = _blocks(r"\.csv -->\n```\w*")
    if target == "plan":
        files = [*ROOT.glob("plans/**/*.plan"), *ROOT.glob("tests/resolve/bad/*.plan")]
        texts = [*_SMALL_PLANS, *_blocks("```plan"), *(path.read_text(encoding="utf-8") for path in files)]
    elif target == "members":
        texts = [*tables, _MEMBERS, "birth_year,sex,salary,married\n1980,f,8e4,yes\n", _parquet()]
    else:
        texts = [*tables, "age,male,female\n" + _RATES, "x,2020,2021\n" + _RATES, _XTBML]
    return [text if isinstance(text, bytes) else text.encode() for text in texts if len(text) <= LONGEST]


def words(target):
    if target == "plan":
        keywords = re.findall(r'"([^"\s\\]+)"', (ROOT / "grammar/plan.lark").read_text(encoding="utf-8"))
        names = ["year", "age", "salary", "balance", "inherited", "start_year", "x", "y", "r", "true"]
        return [*keywords, *FUNCTIONS, *names, *_EDGES]
    sources = ROOT.glob(f"planspec/files/{'roster' if target == 'members' else 'lives'}/*.py")
    quoted = (re.findall(r'"([\w %‰]{1,20})"', path.read_text(encoding="utf-8")) for path in sources)
    return sorted({word for found in quoted for word in found} | {*_EDGES, "nan", "inf", "1e999", "²", "٣"})
