"""Bounds on what one input may ask for, far above real use. docs/limits.md states them."""

PLAN_BYTES = 1_000_000
PLAN_TOKENS = 50_000
"""Names, numbers, texts and signs in one file. The time to parse it goes by these."""
BRACKET_DEPTH = 100
EXPRESSION_DEPTH = 1_000
LITERAL_DIGITS = 50
LITERAL_EXPONENT = 100
PLAN_DEPTH = 30
"""Plans in a chain of `extends` and `use`."""
RULES = 20_000
"""Rules in a plan with all that it extends and uses."""
RULE_DEPTH = 3_000
"""Rules waiting on each other at one time, over all years."""
SUM_TERMS = 10_000
YEARS = 300
"""Years from `start_year` to a year that is read."""
LOWERING_STEPS = 250_000
"""Expressions visited and operations built while calls, years and sums are lowered."""
FUND_LOWERING_STEPS = 2_000_000
"""The same under a basis, where a whole fund is followed for up to 50 years."""
NUMERIC_WORK = 10_000_000_000
"""Operations that root searches, quadratures and simulations are estimated to take for one member."""
CHECK_WORK = 20_000_000_000
"""Operations in the check of one plan, and again for each 1,000 members."""
SWEEP_ROWS = 1_000_000
SWEEP_RUNS = 10_000
"""Combinations of a sweep in which each is a run of its own."""
COMPARED_CASES = 100
"""Plans in one comparison, each counted once for every varied value."""
COMPARE_WORK = 1_000_000_000_000
"""Operations in one comparison, over all its cases, members and paths."""
PATHS = 10_000_000
PIECES = 2_000
"""Linear pieces of one function."""
SYMBOLIC_PIECES = 4_000
"""Pieces of all closed forms in one run. Further means are integrated numerically."""
POOL_OUTCOMES = 6_000_000
"""Outcomes of one fund's average rate, under the exact method."""
SYMBOLIC_SIZE = 60
"""Operations around the unknown in a non-linear equation that SymPy is asked to isolate."""
DERIVED_OPERATIONS = 2_000
"""Operations that `derive` writes out. The rest stays a function of the unknown."""
DERIVED_PIECES = 60
"""Pieces of a mean that `derive` lists. With more, it stays E(…)."""
EXPLAINED_DEPTH = 300
"""Rules below each other in the tree of `explain`."""
DIFF_CHANGES = 128
"""Changes among which a diff shares out the effect. With more, they count as one."""
DIFF_MIXTURES = 2_000
"""Mixtures of two versions that are worked out for those shares."""
RULE_TABLE_CELLS = 20_000
"""Cells on the sheet that a `by` table is read from."""
DIFF_STEPS = 1_000_000
"""Steps of lowering for those mixtures, which a change needs if it cannot be a switch in one formula."""
LIFE_TABLE_BYTES = 50_000_000
TABLE_BYTES = 250_000_000
"""Size of a CSV file or a workbook."""
TABLE_ROWS = 5_000_000
TABLE_CELLS = 30_000_000
"""Cells of a CSV file, or of all sheets of a workbook from A1 to the last cell in use."""
MEMBER_COLUMNS = 2_000
"""Columns with a header in a table of members."""
WORKBOOK_UNPACKED_BYTES = 500_000_000
