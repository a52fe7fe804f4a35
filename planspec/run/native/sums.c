/* Adds values up without rounding, so that no bit of a sum depends on the order of its terms.
 *
 * A sum has several lines. The rounding error of each addition is itself a float (Knuth's TwoSum), and is added
 * to the next line. Two lines are nearly always enough, and more are made when an error is left over. */

#include <stdlib.h>
#include <string.h>

#include "slots.h"

static inline double rounding_error(double a, double b, double sum) {
    const double b_part = sum - a;
    return (a - (sum - b_part)) + (b - b_part);
}

/* Tells whether anything is left over in `rest`. A NaN stays in the first line, and leaves nothing over. */
FOR_EACH_PROCESSOR static int add_to_two_lines(double *upper, double *lower, const Slot *addend, double *rest,
                                               ptrdiff_t rows) {
    double largest[LANE] = {0};
    READ(x, addend);
    for (ptrdiff_t row = 0; row < rows; row += LANE, xs += x_stride) {
        VECTORISED for (int i = 0; i < LANE; i++) {
            const double x = xs[i], high = upper[row + i], low = lower[row + i];
            const double error = rounding_error(high, x, high + x);
            const double left = rounding_error(low, error, low + error);
            upper[row + i] = high + x, lower[row + i] = low + error, rest[row + i] = left;
            largest[i] = fabs(left) > largest[i] ? fabs(left) : largest[i];
        }
    }
    int is_left = 0;
    for (int i = 0; i < LANE; i++) is_left |= largest[i] > 0;
    return is_left;
}

static int add_two_lines(Sums *sums) {
    void *memory = calloc((sums->lines + 2) * sums->length + LANE, sizeof(double));
    if (!memory) return 0;
    if (sums->lines) memcpy(aligned(memory), sums->at, sums->lines * sums->length * sizeof(double));
    free(sums->memory);
    *sums = (Sums){memory, aligned(memory), sums->lines + 2, sums->length};
    return 1;
}

int add_to_sums(Sums *sums, ptrdiff_t place, const Slot *addend, ptrdiff_t rows) {
    if (!addend->varies && addend->value == 0) return 1;
    double memory[BATCH + LANE], *rest = aligned(memory);
    const Slot left_over = {.varies = 1, .values = rest};
    for (ptrdiff_t line = 0;; line += 2, addend = &left_over) {
        if (line == sums->lines && !add_two_lines(sums)) return 0;
        double *upper = sums->at + line * sums->length + place;
        if (!add_to_two_lines(upper, upper + sums->length, addend, rest, rows)) return 1;
    }
}
