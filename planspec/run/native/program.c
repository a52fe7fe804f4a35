/* Runs a fitted program on a batch of rows, with one loop over the rows for each instruction. */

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

FOR_EACH_PROCESSOR static void run_instructions(const Machine *m, ptrdiff_t rows) {
    for (int32_t place = m->program_length; place--;) {
        Instruction on = m->program[place];
        double *out = m->stores + (size_t)on.target->store * BATCH;
        on.target->values = out;
        switch (on.op) {
            OPERATIONS(AS_CASE)
            case OP_product_plus: FILL(finite_or_nan(x * y + z)) break;
            case OP_product_plus_plus: FILL(finite_or_nan(x * y + z + v)) break;
            case OP_two_products_plus: FILL(finite_or_nan(x * y + z + v * w)) break;
            case OP_choose:
                if (on.target->count == 2) on.z = m->nan;
                FILL(x == 0 ? y : x == 1 ? z : NAN)
                for (int32_t branch = 2; branch < on.target->count - 1; branch++) {
                    on.y = operand(m, on.target, 1 + branch), on.z = on.target;
                    FILL(x == branch ? y : z)
                }
        }
    }
}

void run_program(const Machine *m, ptrdiff_t rows) { run_instructions(m, rows); }
