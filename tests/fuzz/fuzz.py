"""`python tests/fuzz/fuzz.py TARGET SECONDS FOLDER` runs Atheris on one of the targets.

It goes on after a fault, and saves one input for each kind of fault in FOLDER/faults, beside its traceback.
"""

import random
import re
import signal
import sys
import traceback
import warnings
from pathlib import Path

import atheris

sys.path.append(str(Path(__file__).resolve().parents[1]))
# The hook is never taken off, since planspec imports much of itself only when it is needed.
atheris.instrument_imports(include=["planspec"], enable_loader_override=False).__enter__()

from seeds import LONGEST, seeds, words  # noqa: E402
from targets import TARGETS  # noqa: E402

_SLOW_SECONDS = 15
_TOKEN = re.compile(rb"[\w.]+%?|\s+|.", re.DOTALL)
_OPERAND = re.compile(rb"\d.*|[a-z_]+", re.DOTALL)
_WRAPPINGS = [
    *(f"{name}(@)" for name in ("expected", "stdev", "exp", "log", "sqrt", "floor", "previous", "total")),
    *(f"(@ {operator} ?)" for operator in ("+", "-", "*", "/", "^", "<", "==", "thereafter")),
    *("max(@, ?)", "round(@, ?)", "@(year: ?)", "(if @ > ? then @ else ?)", "sum(k in 1..@: ?)", "?", "(-@)"),
]


class TooSlow(BaseException):
    pass


def _give_up(signal_number, frame):
    raise TooSlow


def _mutator(vocabulary, *, is_plan):
    """Changed bytes hardly ever leave a plan that parses, so most changes keep to tokens and lines."""

    def mutate(data, most, seed):
        chance, tokens = random.Random(seed), _TOKEN.findall(data)
        operands = [place for place, token in enumerate(tokens) if _OPERAND.fullmatch(token)]
        way = chance.random()
        if way < (0.15 if is_plan else 0.5) or not operands:
            return atheris.Mutate(data, most)
        place, word = chance.choice(operands), chance.choice(vocabulary)
        if is_plan and way < 0.8:
            other = chance.choice([tokens[chance.choice(operands)], *vocabulary[-12:]])
            word = chance.choice(_WRAPPINGS).encode().replace(b"?", other).replace(b"@", tokens[place])
        tokens[place] = word
        return b"".join(tokens)[:most]

    return mutate


def _record(fault, data, stem):
    frames = traceback.extract_tb(fault.__traceback__)
    last = [frame for frame in frames if "planspec" in Path(frame.filename).parts or frame is frames[1]][-1]
    path = Path(f"{stem}-{type(fault).__name__}-{Path(last.filename).stem}-{last.lineno}")
    if not path.exists() or len(data) < path.stat().st_size:
        path.write_bytes(data)
        path.with_suffix(".txt").write_text("".join(traceback.format_exception(fault)), errors="replace")


def main(target, seconds, folder):
    corpus, faults, scratch = (Path(folder, name) for name in (target, "faults", "scratch"))
    for one in (corpus, faults, scratch):
        one.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(target)):
        (corpus / f"seed-{number}").write_bytes(seed)

    def run(data):
        signal.setitimer(signal.ITIMER_VIRTUAL, _SLOW_SECONDS)
        try:
            TARGETS[target](data, scratch)
        except (Exception, TooSlow) as fault:
            _record(fault, data, faults / target)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    warnings.simplefilter("error", RuntimeWarning)
    signal.signal(signal.SIGVTALRM, _give_up)
    flags = [f"-max_total_time={seconds}", f"-max_len={LONGEST}", f"-artifact_prefix={faults}/{target}-"]
    mutate = _mutator([word.encode() for word in words(target)], is_plan=target == "plan")
    atheris.Setup([sys.argv[0], str(corpus), "-report_slow_units=600", *flags], run, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
