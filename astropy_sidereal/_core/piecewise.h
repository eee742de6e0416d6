/* Piecewise polynomials. */
#pragma once
#include "tiles.h"

/* Take `n` more coefficients, one or two, into Horner's sums, or start the sums with them. Each x
 * has its own, at `offset` from its row. Side by side, they need only shuffles to become vectors.
 */
INLINE void horner_steps(double *restrict sum, const double *restrict x, const double **row,
                         ptrdiff_t offset, const int n, const int starts)
{
    double group[TILE * 2];
    EACH(i, TILE) memcpy(group + i * n, row[i] + offset, n * sizeof(double));
    EACH(i, TILE) {
        double y = starts ? group[i * n + n - 1] : sum[i] * x[i] + group[i * n + n - 1];
        for (int k = n - 2; k >= 0; k--)
            y = y * x[i] + group[i * n + k];
        sum[i] = y;
    }
}

/* The same for eight coefficients, and for eight dates at a time, which can stay in registers. */
INLINE void eight_horner_steps(double *restrict sum, const double *restrict x, const double **row,
                               ptrdiff_t offset)
{
    for (int first = 0; first < TILE; first += 8, sum += 8, x += 8, row += 8) {
        double group[8 * 8];
        EACH(i, 8) memcpy(group + 8 * i, row[i] + offset, 8 * sizeof(double));
        LANE(i, 8) {
            double y = sum[i];
            UNROLL for (int k = 7; k >= 0; k--)
                y = y * x[i] + group[8 * i + k];
            sum[i] = y;
        }
    }
}

/* At every x of a tile, its own polynomial. */
INLINE void horner_each(double *restrict y, const double *restrict x, const double **row,
                        ptrdiff_t offset, ptrdiff_t order)
{
    horner_steps(y, x, row, offset + (order -= 2), 2, 1);
    while (order >= 8)
        eight_horner_steps(y, x, row, offset + (order -= 8));
    while (order >= 2)
        horner_steps(y, x, row, offset + (order -= 2), 2, 0);
    if (order)
        horner_steps(y, x, row, offset, 1, 0);
}

/* Four straight lines at every x: together they fill a cache line, and are fetched as one. */
INLINE void four_lines_each(double *restrict y, ptrdiff_t stride, const double *restrict x,
                            const double **row, ptrdiff_t offset)
{
    for (int first = 0; first < TILE; first += 8, y += 8, x += 8, row += 8) {
        double group[8 * 8];
        EACH(i, 8) memcpy(group + 8 * i, row[i] + offset, 8 * sizeof(double));
        LANE(i, 8) {
            UNROLL EACH(c, 4)
                y[c * stride + i] = group[8 * i + 2 * c + 1] * x[i] + group[8 * i + 2 * c];
        }
    }
}

typedef struct {
    double *out; /* [components][size] */
    ptrdiff_t size, components;
    Operand date[3];
    const volatile int32_t *index; /* or NULL; another thread may add entries: read each once */
    const double *table;           /* [rows][order] */
    ptrdiff_t pieces, rows, order;
    double origin, span, per_day, first;
    ptrdiff_t misses; /* result */
} Piecewise;

/* The coefficients of a piece, or NULL. */
INLINE const double *find(const Piecewise *job, double piece)
{
    const double entry = piece - job->first;
    if (!(entry >= 0 && entry < job->pieces))
        return NULL;
    const ptrdiff_t k = (ptrdiff_t)entry, row = job->index ? job->index[k] : k * job->components;
    return row < 0 || row > job->rows - job->components ? NULL : job->table + row * job->order;
}

/* The same for each date of a tile, and the days from each piece's middle. A date with no piece
 * gets NaN. Return how many of the first `count` have none.
 */
INLINE int find_each(const Piecewise *job, Dates dates, int count, const double **row,
                     double *restrict x)
{
    const double origin = job->origin, span = job->span, per_day = job->per_day, first = job->first,
                 pieces = (double)job->pieces, *const table = job->table;
    const int32_t last_row = (int32_t)(job->rows - job->components);
    const int32_t components = (int32_t)job->components;
    const uint32_t order = (uint32_t)job->order;
    const volatile int32_t *const index = job->index;
    int32_t entry[TILE], found[TILE], lacks[TILE], any = 0;
    if (job->pieces == 0 || job->rows < job->components)
        return count;

    /* Only the reading of the index is left to scalar code. */
    LANE(i, TILE) {
        double days = days_since(dates, i, origin), piece = floor(days * per_day);
        x[i] = days - (piece + 0.5) * span;
        entry[i] = (int32_t)(piece - first >= 0 && piece - first < pieces ? piece - first : -1);
    }
    LANE(i, TILE) lacks[i] = entry[i] < 0, entry[i] = lacks[i] ? 0 : entry[i];
    if (index)
        EACH(i, TILE) found[i] = index[entry[i]];
    else
        EACH(i, TILE) found[i] = entry[i] * components;
    EACH(i, TILE) {
        any |= lacks[i] |= (found[i] < 0) | (found[i] > last_row);
        row[i] = table + (uint64_t)(uint32_t)(lacks[i] ? 0 : found[i]) * order;
    }
    int missing = 0;
    for (int i = 0; any && i < TILE; i++) {
        x[i] = lacks[i] ? NAN : x[i];
        missing += lacks[i] && i < count;
    }
    return missing;
}

/* The bits of a positive double, which sort as it does, with NaN last. They compare faster. */
INLINE int64_t rank(double size)
{
    int64_t bits;
    memcpy(&bits, &size, sizeof bits);
    return bits;
}

/* Write `width` values of each component for the `count` dates from `start`, with `stride` from
 * one component to the next. Return how many of the dates have no piece.
 */
INLINE int piecewise_tile(Piecewise *job, ptrdiff_t start, int count, double *out, ptrdiff_t stride,
                          int width)
{
    const double origin = job->origin, span = job->span;
    const ptrdiff_t order = job->order;
    const Dates dates = load_dates(job->date, start, count);
    const double *row[TILE];
    double x[TILE], short_tile[TILE];

    /* Dates that come in order mostly lie well inside the piece of the first. */
    const double piece = floor(days_since(dates, 0, origin) * job->per_day);
    const double middle = (piece + 0.5) * span, inside = 0.49999 * span;
    int64_t differ = !(fabs(days_since(dates, TILE - 1, origin) - middle) < inside);
    if (!differ) {
        int64_t margins = 0;
        EACH(i, TILE) {
            x[i] = days_since(dates, i, origin) - middle;
            margins |= rank(inside) - rank(fabs(x[i]));
        }
        differ = margins < 0;
    }
    const double *shared = differ ? NULL : find(job, piece);
    const int missing = differ ? find_each(job, dates, count, row, x) : shared ? 0 : count;

    ptrdiff_t c = 0;
    if (differ && order == 2 && width == TILE && missing < count)
        for (; c + 4 <= job->components; c += 4)
            four_lines_each(out + c * stride, stride, x, row, 2 * c);
    for (; c < job->components; c++) {
        double *y = width == TILE ? out + c * stride : short_tile;
        if (missing == count)
            EACH(i, TILE) y[i] = NAN;
        else if (shared)
            horner_tile(y, x, shared + c * order, order);
        else
            horner_each(y, x, row, c * order, order);
        if (width < TILE)
            memcpy(out + c * stride, y, width * sizeof(double));
    }
    return missing;
}

INLINE void piecewise(Piecewise *job)
{
    for (ptrdiff_t start = 0; start < job->size; start += TILE) {
        const int count = job->size - start < TILE ? (int)(job->size - start) : TILE;
        prefetch_dates(job->date, start);
        job->misses += piecewise_tile(job, start, count, job->out + start, job->size, count);
    }
}
