"""Measures planspec's speed as ratios within one run, after checking that the results agree."""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path

from commands import whole_processes
from in_process import first_call, memory, speed


def _processor_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("memory", "commands", "first", "speed"))
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a machine that is busy")
    options, missed = parser.parse_args(), False
    clock = _processor_time if options.cpu else time.perf_counter
    with tempfile.TemporaryDirectory() as folder:
        # Memory comes first: a child's peak starts at the size of its parent.
        parts = {
            "memory": memory(),
            "commands": whole_processes(Path(folder), clock),
            "first": first_call(clock),
            "speed": speed(clock),
        }
        for name in [options.only] if options.only else parts:
            for figure in parts[name]:
                print(figure, flush=True)
                missed |= figure.is_missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
