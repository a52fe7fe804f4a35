/* What module.c needs of the kernel, which knows nothing of Python. */

#ifndef MACHINE_H
#define MACHINE_H

#include <stddef.h>
#include <stdint.h>

/* Rows are worked on in lanes of this many. Columns and series need as many spare values at their end. */
enum { LANE = 8 };

typedef struct {
    double *at;
    ptrdiff_t lines, length;
} Table;

/* A value that is summed over the groups, for each row. The number in the slot `cell` says which of its
 * `cells` sums a group adds to. */
typedef struct {
    int32_t slot, cell, cells;
} Addend;

/* The slots are the lines of `by_key`, `numbers`, `columns` and `series`, and then the steps. See `Machine`
 * in machine.py. */
typedef struct {
    const int32_t *code; /* For each step: its operation, the number of its operands, and their slots. */
    ptrdiff_t code_length;
    const int32_t *outputs; /* The slot for each line of `results`, or -1 to leave that line as it is. */
    const Addend *addends;
    ptrdiff_t addend_count;
    /* There is a group for each place in a line of `numbers`. */
    const int64_t *sizes; /* Its number of rows. With addends, all groups have the same whole number of lanes. */
    const uint16_t *keys; /* Its place in a line of `by_key`. */
    Table by_key, numbers, columns, series;
    Table results; /* It may be the same table as `columns`. */
} Task;

/* Lines that add up to the exact sums, in the order of addends, cells and rows. */
typedef struct {
    void *memory;
    double *at;
    ptrdiff_t lines, length;
} Sums;

typedef enum { DONE, MALFORMED, NO_MEMORY } Outcome;

/* The operations in the order of their numbers, with blanks between them. */
extern const char OPERATION_NAMES[];

/* Runs the code on all groups, and fills `sums`. The caller frees their memory. */
Outcome run_task(const Task *task, Sums *sums);

#endif
