import math

import numpy as np
import pytest
from scipy import integrate, stats
from support import shipped

VARIANTS = {"variant": range(1, 6)}


@pytest.mark.parametrize("volatility", ["7%", "15%"])
@pytest.mark.parametrize("utility", ["inherited", "log(1.1 + gain)", "sqrt(1.1 + gain)"])
def test_variant_5_is_best_for_the_fund_and_3_for_the_members(utility, volatility):
    plan, settings = shipped("surplus/optimality"), {"utility": utility, "volatility": volatility}
    best = [
        np.argmax(plan.eval(name, set=settings, vary=VARIANTS)) + 1
        for name in ("fund_utility", "member_utility")
    ]
    assert best == [5, 3]


def test_the_funds_utility_matches_a_direct_integral():
    plan = shipped("surplus/optimality")
    hurdle, sigma = plan.eval("v5.hurdle"), math.sqrt(math.log(1 + (0.1 / 1.06) ** 2))
    growth = stats.lognorm(sigma, scale=1.06 * math.exp(-(sigma**2) / 2))
    below, _ = integrate.quad(lambda x: math.exp(-10 * (x - 1.04)) * growth.pdf(x), 0.2, 1 + hurdle)
    loss = below + math.exp(-10 * (hurdle - 0.04)) * growth.sf(1 + hurdle)
    assert plan.eval("fund_utility(variant: 5)") == pytest.approx((1 - loss) / 10, rel=1e-7)
    assert plan.eval("fund_equivalent(variant: 5)") == pytest.approx(-math.log(loss) / 10, rel=1e-7)
