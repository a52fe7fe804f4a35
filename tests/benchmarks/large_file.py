"""A million members from a CSV file with dates to a CSV file, against a short PyArrow and NumPy script."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from commands import command_for
from figures import Figure, peak_megabytes, ratio, timed
from numpy.testing import assert_allclose
from pyarrow import compute, csv
from references import full_rules, plain_numpy, workforce

_COUNT = 1_000_000
_SCRIPT = """
import sys
import pyarrow as pa
from pyarrow import compute, csv
from references import plain_numpy

table = csv.read_csv(sys.argv[1], convert_options=csv.ConvertOptions(timestamp_parsers=["%d.%m.%Y"]))
members = {name: table[name].to_numpy() for name in ("salary", "opening_balance")}
members["birth_year"] = compute.year(table["birth_date"]).to_numpy()
csv.write_csv(pa.table({"id": table["id"], "pension": plain_numpy(members)}), sys.argv[2])
"""


def write_members(path, members):
    """Write dates of birth as Swiss exports do: 17.03.1980."""
    days = np.random.default_rng(4).integers(1, 29, _COUNT)
    parts = [
        compute.utf8_lpad(pa.array(one).cast(pa.string()), 2, "0") for one in (days, members["birth_month"])
    ]
    dates = compute.binary_join_element_wise(*parts, pa.array(members["birth_year"]).cast(pa.string()), ".")
    columns = {"id": np.arange(1, _COUNT + 1), "birth_date": dates}
    columns |= {name: members[name] for name in ("sex", "salary", "opening_balance")}
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=False, quoting_style="none"))


def large_file(folder, clock):
    members, source = workforce(_COUNT), folder / "members.csv"
    write_members(source, members)
    commands = {
        "planspec": [*command_for("eval bvg pension"), "--members", source, "--out", folder / "planspec.csv"],
        "script": [sys.executable, "-c", _SCRIPT, source, folder / "script.csv"],
    }
    peaks = {name: peak_megabytes(command) for name, command in commands.items()}
    # The script has the flat rules, and planspec the full ones.
    for name, rules in (("planspec", full_rules), ("script", plain_numpy)):
        written = csv.read_csv(folder / f"{name}.csv")
        assert (written["id"].to_numpy() == np.arange(1, _COUNT + 1)).all()
        assert_allclose(written["pension"].to_numpy(), rules(members), rtol=1e-12)
    run = partial(subprocess.run, cwd=Path(__file__).parent, check=True, capture_output=True)
    took = timed({name: partial(run, command) for name, command in commands.items()}, 9, clock)
    name = "1 million members from CSV to CSV, to a PyArrow script"
    yield ratio(name, took["planspec"], took["script"], 0.75, goal=0.5)
    yield Figure(
        "Its peak memory in MB", peaks["planspec"], 400, f"the script: {peaks['script']:.0f}", goal=250
    )
