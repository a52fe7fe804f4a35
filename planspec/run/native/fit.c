/* Fits the code to a group of rows.
 *
 * What the rows share is worked out once, and the steps that are then not needed are left out. The next group
 * keeps the program if it takes the same branches and has its zeros and ones in the same places. If it also has the
 * same key, it keeps the values of the common steps, such as a rate that follows the funding ratio. */

#include <stdlib.h>

#include "slots.h"

/* The first operand stands in for those that the step does not have. */
static inline Instruction instruction_for(const Machine *m, Slot *step) {
    Slot *x = operand(m, step, 0);
    Slot *y = operand(m, step, step->count > 1), *z = operand(m, step, 2 * (step->count > 2));
    return (Instruction){step->op, step, x, y, z, x, x};
}

/* The slot of the branch that a `choose` takes at this index. */
static inline Slot *branch_at(const Machine *m, const Slot *step, double index) {
    return index >= 0 && index < step->count - 1 ? &m->slots[step->operands[1 + (int32_t)index]] : m->nan;
}

static inline double number_of(const Machine *m, const Slot *slot, ptrdiff_t group) {
    return slot->values[slot < m->numbers ? m->task->keys[group] : group];
}

/* Works back from the results, past the branches that the group's numbers rule out. */
static void mark_what_is_read(Machine *m, ptrdiff_t group) {
    const Task *task = m->task;
    for (ptrdiff_t line = 0; line < task->results.lines; line++)
        if (task->outputs[line] != UNUSED) m->slots[task->outputs[line]].is_read = 1;
    for (const Addend *addend = task->addends; addend < task->addends + task->addend_count; addend++)
        m->slots[addend->slot].is_read = m->slots[addend->cell].is_read = 1;
    for (Slot *step = m->nan; step > m->steps;) {
        step--;
        if (!step->is_read) continue;
        Slot *first = &m->slots[step->operands[0]];
        if (step->op == OP_choose && first < m->columns)
            first->is_read = branch_at(m, step, number_of(m, first, group))->is_read = 1;
        else
            for (int32_t place = 0; place < step->count; place++) m->slots[step->operands[place]].is_read = 1;
    }
}

static inline int is_always(const Slot *slot, double value) { return !slot->varies && slot->value == value; }

#define AS_RETURN(name, operands, result) \
    case OP_##name: return finite_or_nan(result);

static double single_value(const Instruction on) {
    const double x = on.x->value, y = on.y->value, z = on.z->value;
    switch (on.op) { OPERATIONS(AS_RETURN) }
    return NAN;
}

/* The slot that has the step's value: the branch that all take, the x of `x * 1`, or else the step. */
static Slot *simplified(const Machine *m, Slot *step) {
    Slot *index = operand(m, step, 0);
    if (step->op == OP_choose && !index->varies) {
        index->is_index = 1;
        return branch_at(m, step, index->value)->holder;
    }
    const Instruction on = instruction_for(m, step);
    const int is_sum = on.op == OP_add || on.op == OP_sub, is_product = on.op == OP_mul || on.op == OP_div;
    if ((is_sum || is_product) && is_always(on.y, is_product)) return on.x;
    if ((on.op == OP_add || on.op == OP_mul) && is_always(on.x, is_product)) return on.y;
    step->varies = on.x->varies | on.y->varies | on.z->varies;
    if (!step->varies) step->value = single_value(on);
    step->is_common = 1;
    for (int32_t place = 0; place < step->count; place++) step->is_common &= operand(m, step, place)->is_common;
    return step;
}

static void simplify(Machine *m, ptrdiff_t group) {
    m->shared_count = m->columns_read_count = 0;
    for (Slot *slot = m->slots; slot < m->nan; slot++) {
        slot->store = UNUSED;
        if (!slot->is_read) continue;
        slot->is_read = slot->is_index = 0;
        if (slot < m->columns) slot->value = number_of(m, slot, group);
        if (slot >= m->columns && slot < m->series) m->columns_read[m->columns_read_count++] = slot;
        if (slot >= m->steps) slot->holder = simplified(m, slot);
        if (slot->holder == slot && !slot->varies) m->shared[m->shared_count++] = slot;
    }
}

static inline int lacks_store(const Slot *slot) {
    return slot->count && slot->varies && slot->store == UNUSED;
}

static inline void reserve(Machine *m, Slot *slot) {
    if (!lacks_store(slot)) return;
    slot->store = m->vacant_count && !slot->is_common ? m->vacant[--m->vacant_count] : m->store_count++;
}

/* A common step keeps its store to itself. */
static inline void vacate(Machine *m, const Slot *step) {
    if (!step->is_common) m->vacant[m->vacant_count++] = step->store;
}

/* Whether no later instruction reads the step, so that the one at hand can do its work in passing. */
static inline int can_fuse(const Slot *slot, int32_t op) { return slot->op == op && lacks_store(slot); }

/* A sum with a product in it as x * y + z. Any other step as it is. */
static Instruction with_product(const Machine *m, Slot *step) {
    const Instruction on = instruction_for(m, step);
    if (on.op != OP_add || !(can_fuse(on.x, OP_mul) || can_fuse(on.y, OP_mul))) return on;
    Slot *product = can_fuse(on.y, OP_mul) ? on.y : on.x, *other = product == on.y ? on.x : on.y;
    Slot *x = operand(m, product, 0), *y = operand(m, product, 1);
    return (Instruction){OP_product_plus, step, x, y, other, x, x};
}

/* Joins a choice with its comparison, and the steps of x * y + z + v and of x * y + z + v * w. Most of a career
 * is made of these. */
static Instruction fused(const Machine *m, Slot *step) {
    const Instruction on = with_product(m, step);
    if (on.op == OP_choose && step->count == 3 && (can_fuse(on.x, OP_less) || can_fuse(on.x, OP_at_most))) {
        const Instruction test = instruction_for(m, on.x);
        const int32_t op = test.op == OP_less ? OP_choose_if_less : OP_choose_if_at_most;
        return (Instruction){op, step, test.x, test.y, test.z, on.y, on.z};
    }
    Slot *first = on.op == OP_product_plus ? on.z : on.x;
    if (step->op != OP_add || !can_fuse(first, OP_add)) return on;
    const Instruction inner = with_product(m, first);
    if (inner.op != OP_product_plus) return on;
    if (on.op == OP_add) return (Instruction){OP_product_plus_plus, step, inner.x, inner.y, inner.z, on.y, on.y};
    return (Instruction){OP_two_products_plus, step, inner.x, inner.y, inner.z, on.x, on.y};
}

/* Works back from the results, and gives each value a store for as long as it is read. */
static void write_program(Machine *m) {
    const Task *task = m->task;
    m->program_length = m->own_length = m->has_common = m->vacant_count = m->store_count = 0;
    for (ptrdiff_t line = 0; line < task->results.lines; line++)
        if (task->outputs[line] != UNUSED) reserve(m, m->slots[task->outputs[line]].holder);
    for (ptrdiff_t place = 0; place < task->addend_count; place++)
        reserve(m, m->slots[task->addends[place].slot].holder);
    for (Slot *step = m->nan; step > m->steps;) {
        step--;
        if (step->store == UNUSED) continue;
        const Instruction on = m->program[m->program_length++] = fused(m, step);
        m->own_length += !step->is_common;
        /* A step may write over an operand, unless it takes several loops. */
        const int takes_one_loop = step->count <= 3;
        if (takes_one_loop) vacate(m, step);
        reserve(m, on.x), reserve(m, on.y), reserve(m, on.z), reserve(m, on.v), reserve(m, on.w);
        for (int32_t place = 3; place < step->count; place++) reserve(m, operand(m, step, place));
        if (!takes_one_loop) vacate(m, step);
    }
}

static int allocate_stores(Machine *m) {
    if (m->memory && m->store_count <= m->capacity) return 1;
    free(m->memory);
    m->capacity = m->store_count;
    m->memory = calloc(((size_t)m->capacity + m->task->results.lines) * m->store_length + LANE, sizeof(double));
    m->stores = aligned(m->memory);
    return m->memory != NULL;
}

/* Gives the shared slots this group's values, and tells whether `simplify` would decide as it did. */
static int still_fits(Machine *m, ptrdiff_t group) {
    for (int32_t place = 0; place < m->shared_count; place++) {
        Slot *slot = m->shared[place];
        const double old = slot->value;
        slot->value = slot->count ? single_value(instruction_for(m, slot)) : number_of(m, slot, group);
        /* A new 0 or 1 leaves the program right, but a fresh one may be much shorter. */
        const int decides = slot->is_index | (old == 0) | (old == 1) | (slot->value == 0) | (slot->value == 1);
        if (decides & (slot->value != old)) return 0;
    }
    return 1;
}

int fit_program(Machine *m, ptrdiff_t group) {
    if (m->memory && still_fits(m, group)) return 1;
    mark_what_is_read(m, group);
    simplify(m, group);
    write_program(m);
    return allocate_stores(m);
}
