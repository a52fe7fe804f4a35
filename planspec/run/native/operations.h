/* The kernel's operations. Each must give the bits that ir/kernels.py gives, apart from the sign of a zero. */

#ifndef OPERATIONS_H
#define OPERATIONS_H

#include "compiler.h"

/* An infinite result becomes NaN, as `operations.apply` has it. */
static inline double finite_or_nan(double x) { return x + x * 0; }
static inline double boolean(double gap, int holds) { return gap != gap ? gap : holds ? 1.0 : 0.0; }
static inline double smaller(double x, double y) { return ((x < y) | (x != x)) ? x : y; }
static inline double larger(double x, double y) { return ((x > y) | (x != x)) ? x : y; }

/* These two follow `round_to_step` in ir/kernels.py. */
static inline double held(double tolerance, double step) { return smaller(tolerance, step / 32); }

static inline double rounded(double x, double given_step, double tolerance) {
    const double step = given_step > 0 ? given_step : NAN, per_unit = rint(1 / step);
    const double count = copysign(floor((fabs(x) + held(tolerance, step)) / step + 0.5), x);
    return fabs(per_unit * step - 1) < 1e-15 ? count / larger(per_unit, 1) : count * step;
}

/* The name, the number of operands, and the result for the operands x, y and z. Sums and products seldom
 * overflow, so they leave it to their caller to turn infinity into NaN. */
#define OPERATIONS(ENTRY)                                 \
    ENTRY(add, 2, x + y)                                  \
    ENTRY(sub, 2, x - y)                                  \
    ENTRY(mul, 2, x * y)                                  \
    ENTRY(div, 2, finite_or_nan(x / y))                   \
    ENTRY(neg, 1, -x)                                     \
    ENTRY(abs, 1, fabs(x))                                \
    ENTRY(sqrt, 1, sqrt(x))                               \
    ENTRY(min, 2, smaller(x, y))                          \
    ENTRY(max, 2, larger(x, y))                           \
    ENTRY(floor, 2, finite_or_nan(floor(x + held(y, 1)))) \
    ENTRY(ceil, 2, finite_or_nan(ceil(x - held(y, 1))))   \
    ENTRY(round, 3, finite_or_nan(rounded(x, y, z)))      \
    ENTRY(less, 3, boolean(x - y, x - y < -z))            \
    ENTRY(at_most, 3, boolean(x - y, x - y <= z))         \
    ENTRY(equal, 3, boolean(x - y, fabs(x - y) <= z))

#define AS_NUMBER(name, operands, result) OP_##name,
/* Those after `choose` are several steps in one. They round after each, as the single steps would. */
enum {
    OPERATIONS(AS_NUMBER) OP_choose,
    OP_product_plus,
    OP_product_plus_plus,
    OP_two_products_plus,
    OP_choose_if_less,
    OP_choose_if_at_most,
};

#endif
