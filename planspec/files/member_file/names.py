"""The names of the shipped inputs that member files have columns for."""

from planspec.model.core_names import *  # noqa: F403

OPENING_BVG_BALANCE = "opening_bvg_balance"
DISABILITY_DEGREE = "disability_degree"
DRAWN_DISABILITY_SHARE = "drawn_disability_share"
ENTRY_DATE = "entry_date"
EXIT_DATE = "exit_date"
BUY_IN = "buy_in"
BUY_IN_DATE = "buy_in_date"
WITHDRAWAL = "withdrawal"
WITHDRAWAL_DATE = "withdrawal_date"
REPAYMENT = "repayment"
REPAYMENT_DATE = "repayment_date"
LUMP_SUM_SHARE = "lump_sum_share"
PARTIAL_RETIREMENT_AGE = "partial_retirement_age"
PARTIAL_RETIREMENT_SHARE = "partial_retirement_share"
