/* What module.c needs of machine.c, which knows nothing of Python. */

#include <stddef.h>
#include <stdint.h>

/* Rows are worked on in lanes of this many. Columns and series need as many spare values at their end. */
enum { LANE = 8 };

typedef struct {
    double *at;
    ptrdiff_t lines, length;
} Table;

/* The slots are the lines of `numbers`, `columns` and `series`, and then the steps. See `Machine` in
 * machine.py. */
typedef struct {
    const int32_t *code; /* For each step: its operation, the number of its operands, and their slots. */
    ptrdiff_t code_length;
    const int32_t *outputs; /* The slot for each line of `results`. */
    const int64_t
        *sizes; /* The rows in each group. There is a group for each place in a line of `numbers`. */
    Table numbers, columns, series, results;
} Task;

typedef enum { DONE, MALFORMED, NO_MEMORY } Outcome;

/* In the order of their numbers, with blanks between them. */
extern const char OPERATION_NAMES[];

Outcome run_task(const Task *task);
