/* Runs a fitted program on a batch of rows, with one loop over the rows for each instruction. */

#include <fenv.h>

#include "slots.h"

#define FILL(result)                                                    \
    {                                                                   \
        READ(x, on.x);                                                  \
        READ(y, on.y);                                                  \
        READ(z, on.z);                                                  \
        READ(v, on.v);                                                  \
        READ(w, on.w);                                                  \
        for (double *to = out; to < out + rows; to += LANE) {           \
            VECTORISED for (int i = 0; i < LANE; i++) {                 \
                const double x = xs[i], y = ys[i], z = zs[i];           \
                const double v = vs[i], w = ws[i];                      \
                (void)x, (void)y, (void)z, (void)v, (void)w;            \
                to[i] = (result);                                       \
            }                                                           \
            xs += x_stride, ys += y_stride, zs += z_stride;             \
            vs += v_stride, ws += w_stride;                             \
        }                                                               \
    }

#define AS_CASE(name, operands, result) \
    case OP_##name: FILL(result) break;

static inline int is_plain_number(const Slot *slot) { return !slot->varies && slot->value == slot->value; }

static inline double unless_missing(double gap, double value) { return gap != gap ? gap : value; }

FOR_EACH_PROCESSOR static void run_instructions(const Machine *m, ptrdiff_t rows, int has_more, int may_overflow) {
    /* Each instruction asks for a share of the next batch. Asking for all at once would stall the processor. */
    const ptrdiff_t share = has_more ? (rows / LANE / (m->own_length ? m->own_length : 1) + 1) * LANE : 0;
    ptrdiff_t fetched = rows;
    for (int32_t place = m->program_length; place--;) {
        if (m->has_common && m->program[place].target->is_common) continue;
        for (const ptrdiff_t until = fetched + share; fetched < until && fetched < 2 * rows; fetched += LANE)
            for (int32_t column = 0; column < m->columns_read_count; column++)
                PREFETCH(m->columns_read[column]->values + fetched);
        Instruction on = m->program[place];
        double *out = m->stores + on.target->store * m->store_length;
        on.target->values = out;
        /* Against a limit that is no NaN, each of these is a single instruction of the processor. */
        if (on.op == OP_min && is_plain_number(on.y)) FILL(y < x ? y : x)
        else if (on.op == OP_max && is_plain_number(on.y)) FILL(y > x ? y : x)
        else switch (on.op) {
            OPERATIONS(AS_CASE)
            case OP_product_plus: FILL(x * y + z) break;
            case OP_product_plus_plus: FILL(x * y + z + v) break;
            case OP_two_products_plus: FILL(x * y + z + v * w) break;
            case OP_choose_if_less: FILL(unless_missing(x - y, x - y < -z ? w : v)) break;
            case OP_choose_if_at_most: FILL(unless_missing(x - y, x - y <= z ? w : v)) break;
            case OP_choose:
                if (on.target->count == 2) on.z = m->nan;
                FILL(x == 0 ? y : x == 1 ? z : NAN)
                for (int32_t branch = 2; branch < on.target->count - 1; branch++) {
                    on.y = operand(m, on.target, 1 + branch), on.z = on.target;
                    FILL(x == branch ? y : z)
                }
        }
        if (may_overflow) {
            on.x = on.target;
            FILL(finite_or_nan(x))
        }
    }
}

/* As NumPy does, it first runs without a check, and asks the processor whether anything has overflowed. */
void run_program(const Machine *m, ptrdiff_t rows, int has_more) {
    if (!m->program_length) return;
#ifdef FE_OVERFLOW
    run_instructions(m, rows, has_more, 0);
    if (!fetestexcept(FE_OVERFLOW)) return;
    run_instructions(m, rows, 0, 1);
    feclearexcept(FE_OVERFLOW);
#else
    run_instructions(m, rows, has_more, 1);
#endif
}
