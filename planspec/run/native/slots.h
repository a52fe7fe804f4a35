/* The state of the kernel while it runs a task, and the functions that its files share. */

#ifndef SLOTS_H
#define SLOTS_H

#include "machine.h"
#include "operations.h"

/* The rows that run through the program together, so that their values stay in the innermost cache. */
enum { BATCH = 64 * LANE };
enum { UNUSED = -1 };

/* An input, or a step with its result. */
typedef struct Slot {
    int32_t op, count; /* An input has no operands. */
    const int32_t *operands;
    /* The rest holds for the group at hand. */
    int32_t is_read, varies;
    int32_t is_index;     /* Its value has picked a branch. */
    int32_t is_common;    /* It reads only series and values by key, so all groups of a key agree on it. */
    int32_t store;        /* The batch-sized array that holds its values, or UNUSED. */
    double value;         /* Unless it varies. */
    const double *values; /* Those of the batch at hand. For a number, its line of the task. */
    struct Slot *holder;  /* Itself, or an earlier slot with the same value. */
} Slot;

typedef struct {
    int32_t op;
    Slot *target, *x, *y, *z, *v, *w;
} Instruction;

typedef struct {
    const Task *task;
    Slot *slots, *numbers, *columns, *series, *steps;
    Slot *nan;            /* One more slot, after the last step. */
    Instruction *program; /* That of the group at hand, last first. */
    int32_t program_length, own_length; /* All instructions, and those that are not common. */
    int32_t has_common;                 /* The stores of the common steps still hold their values. */
    Slot **shared; /* The slots that the program rests on and that do not vary, in their order. */
    int32_t shared_count;
    Slot **columns_read;
    int32_t columns_read_count;
    int32_t *vacant, vacant_count, store_count, capacity;
    ptrdiff_t store_length; /* No power of two, or all stores would compete for the same places in the cache. */
    void *memory;
    double *stores; /* The program's, and then one for each line of results. */
} Machine;

static inline Slot *operand(const Machine *m, const Slot *step, int32_t place) {
    return m->slots[step->operands[place]].holder;
}

/* The first address in this memory at which a lane fills one cache line. It is less than a lane from the start. */
static inline double *aligned(void *memory) {
    const size_t lane_bytes = LANE * sizeof(double);
    return (double *)(((uintptr_t)memory + lane_bytes - 1) / lane_bytes * lane_bytes);
}

/* Makes the program fit this group, which comes after the one that it last fitted. 0 without memory. */
int fit_program(Machine *m, ptrdiff_t group);

/* Runs the program on a batch. It reads and writes whole lanes, so up to LANE - 1 values beyond `rows`.
 * With `has_more`, as many rows again follow in the columns, and are fetched from memory meanwhile. */
void run_program(const Machine *m, ptrdiff_t rows, int has_more);

/* Adds a batch to the sums from `place` on, without rounding. 0 without memory. */
int add_to_sums(Sums *sums, ptrdiff_t place, const Slot *addend, ptrdiff_t rows);

/* Declares `NAMEs` and `NAME_stride`, with which a loop goes through a slot's lanes. A value that all rows
 * share fills one lane, read again and again, so one loop serves both kinds of slot. */
#define READ(name, slot)                                                   \
    double name##_lane[LANE];                                              \
    for (int i = 0; i < LANE; i++) name##_lane[i] = (slot)->value;         \
    const double *name##s = (slot)->varies ? (slot)->values : name##_lane; \
    const ptrdiff_t name##_stride = (slot)->varies ? LANE : 0

#endif
