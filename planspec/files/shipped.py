"""Where the grammar and the shipped plans are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

GRAMMAR = _ROOT / "grammar" / "plan.lark"
PLANS = _ROOT / "plans"
SUFFIX = ".plan"


def shipped_names() -> list[str]:
    return sorted(path.relative_to(PLANS).with_suffix("").as_posix() for path in PLANS.rglob("*" + SUFFIX))
