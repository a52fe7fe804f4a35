/* What differs between GCC, Clang and MSVC. */

#ifndef COMPILER_H
#define COMPILER_H

#include <float.h>
#include <math.h>

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || __FINITE_MATH_ONLY__ || FLT_EVAL_METHOD == 2
#error "this compiler would not round, or pass NaN on, as NumPy does"
#endif

/* Stands before a loop whose rounds do not depend on each other. */
#if defined(__clang__)
#define VECTORISED _Pragma("clang loop vectorize(assume_safety) interleave(disable) unroll(disable)")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#define VECTORISED __pragma(loop(ivdep))
#else
#define VECTORISED _Pragma("omp simd")
#endif

#if defined(__GNUC__) || defined(__clang__)
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) (void)(address)
#endif

/* Compiles a function for each width of vector instructions. The loader picks the widest that the processor has. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

#endif
