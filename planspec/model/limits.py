"""Bounds on what one input may ask for, far above real use. docs/limits.md states them."""

PLAN_BYTES = 1_000_000
BRACKET_DEPTH = 100
EXPRESSION_DEPTH = 1_000
LITERAL_DIGITS = 50
LITERAL_EXPONENT = 100
PLAN_DEPTH = 30
"""Plans in a chain of `extends` and `use`."""
RULES = 50_000
"""Rules in a plan with all that it extends and uses."""
RULE_DEPTH = 3_000
"""Rules waiting on each other at one time, over all years."""
SUM_TERMS = 10_000
YEARS = 300
"""Years from `start_year` to a year that is read."""
UNFOLDING_STEPS = 250_000
"""Expressions visited and operations built while calls, years and sums are unfolded."""
SWEEP_ROWS = 1_000_000
SWEEP_RUNS = 10_000
"""Combinations of a sweep in which each is a run of its own."""
COMPARED_CASES = 100
"""Plans in one comparison, each counted once for every varied value."""
PATHS = 10_000_000
PIECES = 2_000
"""Linear pieces of one function."""
POOL_OUTCOMES = 6_000_000
"""Outcomes of one fund's average rate, under the exact method."""
SYMBOLIC_SIZE = 60
"""Operations around the unknown in a non-linear equation that SymPy is asked to isolate."""
TABLE_BYTES = 250_000_000
"""Size of a CSV file or a workbook."""
TABLE_ROWS = 5_000_000
TABLE_CELLS = 30_000_000
"""Cells of a CSV file, or of all sheets of a workbook from A1 to the last cell in use."""
MEMBER_COLUMNS = 2_000
"""Columns with a header in a table of members."""
WORKBOOK_UNPACKED_BYTES = 500_000_000
