"""The names that Python expects `plans/core.plan` to define. No other module spells one out."""

BIRTH_YEAR = "birth_year"
BIRTH_MONTH = "birth_month"
START_YEAR = "start_year"
LAW_YEAR = "law_year"
SEX = "sex"
EMPLOYER = "employer"
SALARY = "salary"
SALARY_GROWTH = "salary_growth"
EMPLOYMENT = "employment"
OPENING_BALANCE = "opening_balance"
MEMBER_STATUS = "member_status"
ACTIVE = "active"
PENSIONER_STATUSES = ("retired", "disabled", "spouse", "child")
PENSION_IN_PAYMENT = "pension_in_payment"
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
WITHDRAWAL_PURPOSE = "withdrawal_purpose"
HOME, DIVORCE = "home", "divorce"
PAST_WITHDRAWALS = "past_withdrawals"
PAST_REPAYMENTS = "past_repayments"
LUMP_SUM_SHARE = "lump_sum_share"
PARTIAL_RETIREMENT_AGE = "partial_retirement_age"
PARTIAL_RETIREMENT_SHARE = "partial_retirement_share"

RETIREMENT_AGE = "retirement_age"
RETIREMENT_YEAR = "retirement_year"
PART_OF_YEAR_ACTIVE = "part_of_year_active"

INSURED_SALARY = "insured_salary"
CREDIT = "credit"
INTEREST = "interest"
NET_DEPOSITS = "net_deposits"
BALANCE = "balance"
EMPLOYER_CONTRIBUTION = "employer_contribution"
EMPLOYEE_CONTRIBUTION = "employee_contribution"
RETIREMENT_CAPITAL = "retirement_capital"
PENSION = "pension"
REPLACEMENT_RATIO = "replacement_ratio"
TOTAL_CONTRIBUTION = "total_contribution"
EXIT_BENEFIT = "exit_benefit"

RISK_BENEFITS = ("disability_pension", "spouse_pension", "orphan_pension")
"""These are not in `core`. `diff` prices them where both versions of a plan have them."""

STATUTORY_PLAN = "bvg"
IS_SHADOW_ACCOUNT = "is_shadow_account"
WHOLE_BALANCES = ("whole_opening_balance", "whole_balance_before_withdrawal")

_MEMBERSHIP = ("entry_date", "exit_date")
_EVENTS = (*_MEMBERSHIP, "buy_in_date", "withdrawal_date", "repayment_date", "partial_retirement_age")
EVENTS_OF = {CREDIT: _MEMBERSHIP, BALANCE: _EVENTS, PENSION: (*_EVENTS, "lump_sum_share")}
"""The inputs that each of these results must read, however a plan defines it."""
YEARS_OF_MEMBERSHIP = ("is_member", "events_move_salary")
"""These read the dates of entry and exit for whole years only, which is not enough for a credit."""

CONTRIBUTIONS_RATE = "contributions.rate"
CREDITING_RATE = "crediting.rate"
CONVERSION_RATE = "conversion.rate"
POOL_SIZE = "size"

FUND_RETURN = "fund_return"
FUNDING_RATIO = "funding_ratio"
"""These two are not in `core`. A plan that draws the one, or has the other as an input, shares it with a basis."""
