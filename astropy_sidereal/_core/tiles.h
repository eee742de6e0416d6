/* What the kernel's loops share. numpy_kernel.py states what each primitive computes.
 *
 * Every loop runs over one tile of fixed length, a short last tile being padded. So the
 * compiler vectorises plain C, and an element meets the same operations wherever it stands.
 */
#pragma once
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#define SIMD _Pragma("omp simd") /* Else a short loop is unrolled first, and stays scalar. */
#define UNROLL _Pragma("GCC unroll 8")
#define PREFETCH __builtin_prefetch
#else
#define INLINE static inline
#define SIMD
#define UNROLL
#define PREFETCH(address) (void)(address)
#endif
#if defined(_MSC_VER) /* Its default dialect lacks the keyword, and it ignores GCC's flags. */
#define restrict __restrict
#pragma fp_contract(off)
#endif

enum { TILE = 64, HALF = TILE / 2 };
#define EACH(i, n) for (int i = 0; i < (n); i++)
#define LANE(i, n) SIMD EACH(i, n)

/* Doubles at any stride and alignment, or a tile that is always at the same place. */
typedef struct {
    double tile[TILE];
    const double *fixed; /* a constant's own tile, or a row that `phase` looks up; else NULL */
    const char *data;
    ptrdiff_t stride;
} Operand;

/* The next `count` values of an operand: in place where possible, else copied to its tile. */
INLINE const double *load(Operand *operand, ptrdiff_t start, int count)
{
    if (operand->fixed)
        return operand->fixed;
    const char *first = operand->data + start * operand->stride;
    const int aligned = (uintptr_t)first % sizeof(double) == 0;
    if (count == TILE && operand->stride == sizeof(double) && aligned)
        return (const double *)first;
    EACH(i, count) memcpy(&operand->tile[i], first + i * operand->stride, sizeof(double));
    for (int i = count; i < TILE; i++)
        operand->tile[i] = operand->tile[0];
    return operand->tile;
}

/* A tile of a three-part date. */
typedef struct {
    const double *a, *b, *shift;
} Dates;

INLINE Dates load_dates(Operand date[3], ptrdiff_t start, int count)
{
    Dates dates = {load(&date[0], start, count), load(&date[1], start, count),
                   load(&date[2], start, count)};
    return dates;
}

/* Ask memory for the doubles four tiles ahead. */
INLINE void prefetch_ahead(const void *array, ptrdiff_t start)
{
    const uintptr_t ahead = (uintptr_t)array + (start + 4 * TILE) * sizeof(double);
    EACH(line, TILE / 8) PREFETCH((const void *)(ahead + 64 * line));
}

INLINE void prefetch_dates(const Operand date[3], ptrdiff_t start)
{
    EACH(part, 2) if (!date[part].fixed) prefetch_ahead(date[part].data, start);
}

/* Days from `origin`, to 20 microseconds: enough for what changes slowly. */
INLINE double days_since(Dates dates, int i, double origin)
{
    return ((dates.a[i] + dates.b[i]) - origin) + dates.shift[i];
}

/* A polynomial, lowest power first. */
INLINE double horner(const double *coefficients, ptrdiff_t order, double x)
{
    double sum = coefficients[order - 1];
    for (ptrdiff_t k = order - 2; k >= 0; k--)
        sum = sum * x + coefficients[k];
    return sum;
}

/* One polynomial at every x of a tile. Half a tile fits the registers. */
INLINE void horner_tile(double *restrict y, const double *restrict x,
                        const double *restrict coefficients, ptrdiff_t order)
{
    if (order == 2) {
        LANE(i, TILE) y[i] = coefficients[1] * x[i] + coefficients[0];
        return;
    }
    for (int half = 0; half < TILE; half += HALF) {
        double sum[HALF];
        LANE(i, HALF) sum[i] = coefficients[order - 1] * x[half + i] + coefficients[order - 2];
        for (ptrdiff_t k = order - 3; k > 0; k--)
            LANE(i, HALF) sum[i] = sum[i] * x[half + i] + coefficients[k];
        LANE(i, HALF) y[half + i] = sum[i] * x[half + i] + coefficients[0];
    }
}
