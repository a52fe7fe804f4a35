/* Checks a task, and runs its code on one group of rows after the other. */

#include <stdlib.h>

#include "slots.h"

#define AS_NAME(name, operands, result) #name " "
#define AS_ARITY(name, operands, result) operands,
static const int32_t ARITY[] = {OPERATIONS(AS_ARITY)};
const char OPERATION_NAMES[] = OPERATIONS(AS_NAME) "choose";

/* For so few bytes, GCC turns `memcpy` into an instruction that is slow to start. */
FOR_EACH_PROCESSOR static void copy_rows(double *to, const double *from, ptrdiff_t rows) {
    ptrdiff_t row = 0;
    for (; row + LANE <= rows; row += LANE) {
        VECTORISED for (int i = 0; i < LANE; i++) to[row + i] = from[row + i];
    }
    for (; row < rows; row++) to[row] = from[row];
}

static void write_results(const Machine *m, ptrdiff_t first_row, ptrdiff_t rows) {
    const Table *results = &m->task->results;
    const int32_t *outputs = m->task->outputs;
    double *spare = m->stores + m->capacity * m->store_length;
    /* A column that is passed on to another line is set aside, since its own line may be written first. */
    for (ptrdiff_t line = 0; line < results->lines; line++) {
        if (outputs[line] == UNUSED) continue;
        const Slot *result = m->slots[outputs[line]].holder;
        if (result->varies && !result->count && result->values != results->at + line * results->length + first_row)
            copy_rows(spare + line * m->store_length, result->values, rows);
    }
    for (ptrdiff_t line = 0; line < results->lines; line++) {
        if (outputs[line] == UNUSED) continue;
        const Slot *result = m->slots[outputs[line]].holder;
        double *out = results->at + line * results->length + first_row;
        if (!result->varies)
            for (ptrdiff_t row = 0; row < rows; row++) out[row] = result->value;
        else if (result->values != out)
            copy_rows(out, result->count ? result->values : spare + line * m->store_length, rows);
    }
}

static Outcome add_addends(const Machine *m, Sums *sums, ptrdiff_t row, ptrdiff_t rows) {
    const Task *task = m->task;
    ptrdiff_t first_cell = 0;
    for (const Addend *addend = task->addends; addend < task->addends + task->addend_count; addend++) {
        const double cell = m->slots[addend->cell].value;
        if (!(cell >= 0 && cell < addend->cells)) return MALFORMED;
        const ptrdiff_t place = (first_cell + (ptrdiff_t)cell) * (ptrdiff_t)task->sizes[0] + row;
        if (!add_to_sums(sums, place, m->slots[addend->slot].holder, rows)) return NO_MEMORY;
        first_cell += addend->cells;
    }
    return DONE;
}

static void point_at(Slot *slots, const Table *table, ptrdiff_t row) {
    for (ptrdiff_t line = 0; line < table->lines; line++)
        slots[line].values = table->at + line * table->length + row;
}

static Outcome run_groups(Machine *m, Sums *sums) {
    const Task *task = m->task;
    point_at(m->slots, &task->by_key, 0);
    point_at(m->numbers, &task->numbers, 0);
    for (ptrdiff_t group = 0, start = 0; group < task->numbers.length; start += (ptrdiff_t)task->sizes[group++]) {
        const ptrdiff_t size = (ptrdiff_t)task->sizes[group];
        if (group && (task->keys[group] != task->keys[group - 1] || size != task->sizes[group - 1])) m->has_common = 0;
        if (size && !fit_program(m, group)) return NO_MEMORY;
        for (ptrdiff_t row = 0; row < size; row += BATCH) {
            point_at(m->columns, &task->columns, start + row);
            point_at(m->series, &task->series, row);
            const ptrdiff_t rows = size - row < BATCH ? size - row : BATCH;
            run_program(m, rows, start + row + 2 * rows <= task->columns.length);
            m->has_common = size <= BATCH;
            const Outcome outcome = add_addends(m, sums, row, rows);
            if (outcome != DONE) return outcome;
            write_results(m, start + row, rows);
        }
    }
    return DONE;
}

/* Fills the slots. With `tables_fit`, its checks keep every later read and write within its array. */
static int load(Machine *m, Sums *sums) {
    const Task *task = m->task;
    m->numbers = m->slots + task->by_key.lines;
    m->columns = m->numbers + task->numbers.lines;
    m->series = m->columns + task->columns.lines;
    m->steps = m->series + task->series.lines;
    Slot *slot = m->slots;
    for (; slot < m->steps; slot++) {
        const int is_common = slot < m->numbers || slot >= m->series;
        *slot = (Slot){.varies = slot >= m->columns, .is_common = is_common, .holder = slot};
    }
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
        if (task->outputs[line] < UNUSED || task->outputs[line] >= slot - m->slots) return 0;
    for (const Addend *addend = task->addends; addend < task->addends + task->addend_count; addend++) {
        if (addend->slot < 0 || addend->slot >= slot - m->slots) return 0;
        if (addend->cell < 0 || addend->cell >= m->columns - m->slots || addend->cells < 1) return 0;
        if (task->numbers.length) sums->length += addend->cells * (ptrdiff_t)task->sizes[0];
    }
    m->nan = slot;
    *slot = (Slot){.is_common = 1, .value = NAN, .holder = slot};
    return 1;
}

static int tables_fit(const Task *task) {
    ptrdiff_t rows = 0;
    for (ptrdiff_t group = 0; group < task->numbers.length; rows += (ptrdiff_t)task->sizes[group++]) {
        const int64_t size = task->sizes[group];
        if (size < 0 || size > task->results.length - rows || task->keys[group] >= task->by_key.length) return 0;
        if (task->series.lines && size > task->series.length - LANE) return 0;
        if (task->addend_count && (size != task->sizes[0] || size % LANE)) return 0;
    }
    return !task->columns.lines || rows <= task->columns.length - LANE;
}

static ptrdiff_t store_length(const Task *task) {
    ptrdiff_t longest = 0;
    for (ptrdiff_t group = 0; group < task->numbers.length; group++)
        if (task->sizes[group] > longest) longest = task->sizes[group] < BATCH ? (ptrdiff_t)task->sizes[group] : BATCH;
    return ((longest + LANE - 1) / LANE | 1) * LANE;
}

Outcome run_task(const Task *task, Sums *sums) {
    const ptrdiff_t inputs = task->by_key.lines + task->numbers.lines + task->columns.lines + task->series.lines;
    const ptrdiff_t most_slots = inputs + task->code_length / 3 + 1;
    *sums = (Sums){0};
    if (most_slots > INT32_MAX) return NO_MEMORY;
    Machine m = {
        .task = task,
        .store_length = store_length(task),
        .slots = calloc(most_slots, sizeof(Slot)),
        .program = calloc(most_slots, sizeof(Instruction)),
        .shared = calloc(most_slots, sizeof(Slot *)),
        .columns_read = calloc(most_slots, sizeof(Slot *)),
        .vacant = calloc(most_slots, sizeof(int32_t)),
    };
    Outcome outcome = NO_MEMORY;
    if (m.slots && m.program && m.shared && m.columns_read && m.vacant)
        outcome = tables_fit(task) && load(&m, sums) ? run_groups(&m, sums) : MALFORMED;
    free(m.slots), free(m.program), free(m.shared), free(m.columns_read), free(m.vacant), free(m.memory);
    return outcome;
}
