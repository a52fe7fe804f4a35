"""Measures planspec's speed as ratios within one run, after checking that the results agree."""

import argparse
import compileall
import resource
import sys
import tempfile
import time
from pathlib import Path

import whole_fund
from commands import one_pension, whole_processes
from feedback import feedback
from in_process import first_call, memory, salary_growth, speed
from large_file import large_file
from workbench_edit import workbench_edit

import planspec
from planspec.run import native

PARTS = {
    "memory": lambda folder, clock: memory(),
    "pension": one_pension,
    "commands": whole_processes,
    "csv": large_file,
    "first": lambda folder, clock: first_call(clock),
    "growth": lambda folder, clock: salary_growth(clock),
    "feedback": lambda folder, clock: feedback(clock),
    "fund": whole_fund.forecast,
    "fund-scaling": whole_fund.scaling,
    "value": whole_fund.valuation,
    "workbench": lambda folder, clock: workbench_edit(folder),
    "speed": lambda folder, clock: speed(clock),
}
"""Each takes an empty folder and a clock, and yields figures. Only `speed` needs OpenFisca."""


def _processor_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part; may be repeated")
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a machine that is busy")
    options, missed = parser.parse_args(), False
    clock = _processor_time if options.cpu else time.perf_counter
    if not native.is_on():
        sys.exit("The bounds are for the compiled kernel, which is not built or is turned off.")
    # As an installation does.
    compileall.compile_dir(Path(planspec.__file__).parent, quiet=1)
    for name in options.only or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            for figure in PARTS[name](Path(folder), clock):
                print(figure, flush=True)
                missed |= figure.is_missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
