"""A used plan that keeps a part of its user's account, as the statutory shadow account does.

It cannot tell that by itself, and a stored plan's `use` block does not say it. What follows from it stands in `core`.
"""

from collections.abc import Mapping

from planspec.model.core_names import IS_SHADOW_ACCOUNT, OPENING_BALANCE, STATUTORY_PLAN, WHOLE_BALANCES
from planspec.model.expressions import Name
from planspec.model.plan import Rule, Use


def shadow_settings(use: Use, renamed: Mapping[str, str]) -> list[Rule]:
    """Return the lines that the `use` block of a shadow account has without writing them."""
    if use.reference.plan != STATUTORY_PLAN and not any(map(_opens_with_a_part, use.settings)):
        return []
    lines = {IS_SHADOW_ACCOUNT: "true"} | {name: name for name in WHOLE_BALANCES}
    return [
        Rule.model_construct(
            span=use.span,
            name=renamed.get(name, name),
            expression=Name.model_construct(span=use.span, name=renamed.get(value, value)),
        )
        for name, value in lines.items()
    ]


def _opens_with_a_part(setting: Rule) -> bool:
    """Return whether the line is of the form `opening_balance = opening_bvg_balance`."""
    value = setting.expression
    return setting.name == OPENING_BALANCE and isinstance(value, Name) and value.name != OPENING_BALANCE
