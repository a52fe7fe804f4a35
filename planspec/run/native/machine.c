/* Runs a formula's steps on groups of rows.
 *
 * For each group, what its rows share is worked out once, and the steps that are then not needed are left
 * out. The others run on a batch of rows at a time, so that their values stay in the innermost cache. */

#include "machine.h"

#include <stdlib.h>
#include <string.h>

#include "operations.h"

#if defined(__x86_64__) && defined(__GLIBC__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

enum { BATCH = 64 * LANE, UNUSED = -1 };

#define AS_NUMBER(name, operands, result) OP_##name,
#define AS_NAME(name, operands, result) #name " "
#define AS_ARITY(name, operands, result) operands,
enum { OPERATIONS(AS_NUMBER) OP_choose, OP_product_plus };
static const int32_t ARITY[] = {OPERATIONS(AS_ARITY)};
const char OPERATION_NAMES[] = OPERATIONS(AS_NAME) "choose";

/* An input, or a step with its result. */
typedef struct Slot {
    int32_t op, count; /* An input has no operands. */
    const int32_t *operands;
    /* The rest holds for the group at hand. */
    int32_t is_read, varies;
    int32_t store; /* The batch-sized array that holds its values, or UNUSED. */
    double value;  /* Unless it varies. */
    const double *values;
    struct Slot *holder; /* Itself, or an earlier slot with the same value. */
} Slot;

typedef struct {
    int32_t op;
    Slot *target, *x, *y, *z;
} Instruction;

typedef struct {
    const Task *task;
    Slot *slots, *columns, *series, *steps;
    Slot *nan;            /* One more slot, after the last step. */
    Instruction *program; /* That of the group at hand, last first. */
    int32_t program_length;
    int32_t *vacant, vacant_count, store_count, capacity;
    void *memory;
    double *stores;
} Machine;

static inline Slot *operand(const Machine *m, const Slot *step, int32_t place) {
    return m->slots[step->operands[place]].holder;
}

/* The first operand stands in for those that the step does not have. */
static inline Instruction instruction_for(const Machine *m, Slot *step) {
    Slot *x = operand(m, step, 0);
    return (Instruction){step->op, step, x, operand(m, step, step->count > 1),
                         operand(m, step, 2 * (step->count > 2))};
}

/* The slot of the branch that a `choose` takes at this index. */
static inline Slot *branch_at(const Machine *m, const Slot *step, double index) {
    return index >= 0 && index < step->count - 1 ? &m->slots[step->operands[1 + (int32_t)index]] : m->nan;
}

/* Fitting the code to a group, in three passes. */

/* Works back from the results, past the branches that the group's numbers rule out. */
static void mark_what_is_read(Machine *m) {
    for (ptrdiff_t line = 0; line < m->task->results.lines; line++)
        m->slots[m->task->outputs[line]].is_read = 1;
    for (Slot *step = m->nan; step > m->steps;) {
        step--;
        if (!step->is_read) continue;
        const Slot *first = &m->slots[step->operands[0]];
        if (step->op == OP_choose && first < m->columns)
            branch_at(m, step, first->value)->is_read = 1;
        else
            for (int32_t place = 0; place < step->count; place++) m->slots[step->operands[place]].is_read = 1;
    }
}

static inline int is_always(const Slot *slot, double value) { return !slot->varies && slot->value == value; }

#define AS_RETURN(name, operands, result) \
    case OP_##name: return result;

static double single_value(int32_t op, double x, double y, double z) {
    switch (op) { OPERATIONS(AS_RETURN) }
    return NAN;
}

/* The slot that has the step's value: the branch that all take, the x of `x * 1`, or else the step. */
static Slot *simplified(const Machine *m, Slot *step) {
    const Slot *index = operand(m, step, 0);
    if (step->op == OP_choose && !index->varies) return branch_at(m, step, index->value)->holder;
    const Instruction on = instruction_for(m, step);
    const int is_sum = on.op == OP_add || on.op == OP_sub, is_product = on.op == OP_mul || on.op == OP_div;
    if ((is_sum || is_product) && is_always(on.y, is_product)) return on.x;
    if ((on.op == OP_add || on.op == OP_mul) && is_always(on.x, is_product)) return on.y;
    step->varies = on.x->varies | on.y->varies | on.z->varies;
    if (!step->varies) step->value = single_value(on.op, on.x->value, on.y->value, on.z->value);
    return step;
}

static void simplify(Machine *m) {
    for (Slot *step = m->steps; step < m->nan; step++) {
        if (step->is_read) step->holder = simplified(m, step);
        step->is_read = 0;
        step->store = UNUSED;
    }
}

static inline int lacks_store(const Slot *slot) {
    return slot->count && slot->varies && slot->store == UNUSED;
}

static inline void reserve(Machine *m, Slot *slot) {
    if (lacks_store(slot)) slot->store = m->vacant_count ? m->vacant[--m->vacant_count] : m->store_count++;
}

/* Works back from the results, and gives each value a store for as long as it is read. 0 without memory. */
static int schedule(Machine *m) {
    m->program_length = m->vacant_count = m->store_count = 0;
    for (ptrdiff_t line = 0; line < m->task->results.lines; line++)
        reserve(m, m->slots[m->task->outputs[line]].holder);
    for (Slot *step = m->nan; step > m->steps;) {
        step--;
        if (step->store == UNUSED) continue;
        Instruction on = instruction_for(m, step);
        if (on.op == OP_add && lacks_store(on.y) && on.y->op == OP_mul)
            on = (Instruction){OP_product_plus, step, operand(m, on.y, 0), operand(m, on.y, 1), on.x};
        m->program[m->program_length++] = on;
        /* The operands come first, so that no step writes over what it reads. */
        reserve(m, on.x), reserve(m, on.y), reserve(m, on.z);
        for (int32_t place = 3; place < step->count; place++) reserve(m, operand(m, step, place));
        m->vacant[m->vacant_count++] = step->store;
    }
    if (m->store_count > m->capacity) {
        const size_t lane_bytes = LANE * sizeof(double);
        free(m->memory);
        m->capacity = m->store_count;
        if (!(m->memory = calloc((size_t)m->capacity * BATCH + LANE, sizeof(double)))) return 0;
        m->stores = (double *)(((uintptr_t)m->memory + lane_bytes - 1) / lane_bytes * lane_bytes);
    }
    return 1;
}

/* Running the program. */

/* A value that all rows share fills one lane, read again and again, so one loop serves both kinds. */
#define READ(name, slot)                                                   \
    double name##_lane[LANE];                                              \
    for (int i = 0; i < LANE; i++) name##_lane[i] = (slot)->value;         \
    const double *name##s = (slot)->varies ? (slot)->values : name##_lane; \
    const ptrdiff_t name##_stride = (slot)->varies ? LANE : 0

#define FILL(result)                                                                                      \
    for (double *to = out; to < out + rows; to += LANE, xs += x_stride, ys += y_stride, zs += z_stride) { \
        _Pragma("omp simd") for (int i = 0; i < LANE; i++) {                                              \
            const double x = xs[i], y = ys[i], z = zs[i];                                                 \
            (void)x, (void)y, (void)z;                                                                    \
            to[i] = (result);                                                                             \
        }                                                                                                 \
    }

#define AS_CASE(name, operands, result) \
    case OP_##name: FILL(result) break;

/* Reads and writes whole lanes, so up to LANE - 1 values beyond `rows`. */
FOR_EACH_PROCESSOR static void run_program(const Machine *m, ptrdiff_t rows) {
    for (const Instruction *on = m->program + m->program_length; on > m->program;) {
        on--;
        double *out = m->stores + (size_t)on->target->store * BATCH;
        on->target->values = out;
        READ(x, on->x);
        READ(y, on->y);
        READ(z, on->z);
        const double factor = on->x->value;
        switch (on->op) {
            OPERATIONS(AS_CASE)
            /* It rounds twice, as the two steps would. Most of a career is this, with a shared factor. */
            case OP_product_plus:
                if (on->x->varies)
                    FILL(finite_or_nan(x * y + z))
                else
                    FILL(finite_or_nan(factor * y + z))
                break;
            case OP_choose:
                FILL(x == 0 ? y : (x == 1) & (on->target->count > 2) ? z : NAN)
                for (int32_t branch = 2; branch < on->target->count - 1; branch++) {
                    READ(x, on->x);
                    READ(y, operand(m, on->target, 1 + branch));
                    READ(z, on->target);
                    FILL(x == branch ? y : z)
                }
        }
    }
}

static void write_results(const Machine *m, ptrdiff_t first_row, ptrdiff_t rows) {
    const Table *results = &m->task->results;
    for (ptrdiff_t line = 0; line < results->lines; line++) {
        const Slot *result = m->slots[m->task->outputs[line]].holder;
        double *out = results->at + line * results->length + first_row;
        if (result->varies)
            memcpy(out, result->values, rows * sizeof(double));
        else
            for (ptrdiff_t row = 0; row < rows; row++) out[row] = result->value;
    }
}

static void point_at(Slot *slots, const Table *table, ptrdiff_t row) {
    for (ptrdiff_t line = 0; line < table->lines; line++)
        slots[line].values = table->at + line * table->length + row;
}

static Outcome run_groups(Machine *m) {
    const Task *task = m->task;
    for (ptrdiff_t group = 0, start = 0; group < task->numbers.length; start += task->sizes[group++]) {
        const ptrdiff_t size = task->sizes[group];
        if (!size) continue;
        for (ptrdiff_t line = 0; line < task->numbers.lines; line++)
            m->slots[line].value = task->numbers.at[line * task->numbers.length + group];
        mark_what_is_read(m);
        simplify(m);
        if (!schedule(m)) return NO_MEMORY;
        for (ptrdiff_t row = 0; row < size; row += BATCH) {
            point_at(m->columns, &task->columns, start + row);
            point_at(m->series, &task->series, row);
            const ptrdiff_t rows = size - row < BATCH ? size - row : BATCH;
            run_program(m, rows);
            write_results(m, start + row, rows);
        }
    }
    return DONE;
}

/* Fills the slots. With `fits`, its checks keep every later read and write within its array. */
static int load(Machine *m) {
    const Task *task = m->task;
    m->columns = m->slots + task->numbers.lines;
    m->series = m->columns + task->columns.lines;
    m->steps = m->series + task->series.lines;
    Slot *slot = m->slots;
    for (; slot < m->steps; slot++) *slot = (Slot){.varies = slot >= m->columns, .holder = slot};
    for (const int32_t *code = task->code, *end = code + task->code_length; code < end; slot++) {
        if (end - code < 3) return 0;
        const int32_t op = *code++, count = *code++;
        if (op < 0 || op > OP_choose || count > end - code) return 0;
        if (op == OP_choose ? count < 2 : count != ARITY[op]) return 0;
        *slot = (Slot){.op = op, .count = count, .operands = code};
        for (int32_t place = 0; place < count; place++, code++)
            if (*code < 0 || *code >= slot - m->slots) return 0;
    }
    for (ptrdiff_t line = 0; line < task->results.lines; line++)
        if (task->outputs[line] < 0 || task->outputs[line] >= slot - m->slots) return 0;
    m->nan = slot;
    *slot = (Slot){.value = NAN, .holder = slot};
    return 1;
}

static int fits(const Task *task) {
    ptrdiff_t rows = 0;
    for (ptrdiff_t group = 0; group < task->numbers.length; rows += task->sizes[group++]) {
        const int64_t size = task->sizes[group];
        if (size < 0 || size > task->results.length - rows) return 0;
        if (task->series.lines && size > task->series.length - LANE) return 0;
    }
    return rows == task->results.length && (!task->columns.lines || rows <= task->columns.length - LANE);
}

Outcome run_task(const Task *task) {
    const ptrdiff_t inputs = task->numbers.lines + task->columns.lines + task->series.lines;
    const ptrdiff_t most_slots = inputs + task->code_length / 3 + 1;
    if (most_slots > INT32_MAX) return NO_MEMORY;
    Machine m = {
        .task = task,
        .slots = calloc(most_slots, sizeof(Slot)),
        .program = calloc(most_slots, sizeof(Instruction)),
        .vacant = calloc(most_slots, sizeof(int32_t)),
    };
    Outcome outcome = NO_MEMORY;
    if (m.slots && m.program && m.vacant) outcome = fits(task) && load(&m) ? run_groups(&m) : MALFORMED;
    free(m.slots), free(m.program), free(m.vacant), free(m.memory);
    return outcome;
}
