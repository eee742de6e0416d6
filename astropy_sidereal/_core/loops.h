/* The arithmetic of the kernel. numpy_kernel.py states what each primitive computes.
 *
 * Every loop runs over one tile of fixed length, a short last tile being padded. So the
 * compiler vectorises plain C, and an element meets the same operations wherever it stands.
 */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#define SIMD _Pragma("omp simd") /* Else a short loop is unrolled first, and stays scalar. */
#define PREFETCH __builtin_prefetch
#else
#define INLINE static inline
#define SIMD
#define PREFETCH(address) (void)(address)
#endif

enum { TILE = 64, HALF = TILE / 2, LANES = 16, MAX_TERMS = 8 };
#define EACH(i, n) for (int i = 0; i < (n); i++)
#define LANE(i, n) SIMD EACH(i, n)

/* Doubles at any stride and alignment, or one double that stands for all. */
typedef struct {
    double tile[TILE];
    const char *data; /* NULL for a constant, which then fills the tile */
    ptrdiff_t stride;
} Operand;

/* The next `count` values of an operand: in place where possible, else copied to its tile. */
INLINE const double *load(Operand *operand, ptrdiff_t start, int count)
{
    if (!operand->data)
        return operand->tile;
    const char *first = operand->data + start * operand->stride;
    const int aligned = (uintptr_t)first % sizeof(double) == 0;
    if (count == TILE && operand->stride == sizeof(double) && aligned)
        return (const double *)first;
    EACH(i, count) memcpy(&operand->tile[i], first + i * operand->stride, sizeof(double));
    for (int i = count; i < TILE; i++)
        operand->tile[i] = operand->tile[0];
    return operand->tile;
}

/* Days from `origin` to a three-part date, to 20 microseconds: enough for what changes slowly. */
INLINE void days_since(double *restrict days, Operand date[3], double origin, ptrdiff_t start,
                       int count)
{
    const double *a = load(&date[0], start, count), *b = load(&date[1], start, count),
                 *shift = load(&date[2], start, count);
    EACH(line, TILE / 8) { /* four tiles ahead */
        PREFETCH((const void *)((uintptr_t)(a + 8 * line) + 4 * sizeof date->tile));
        PREFETCH((const void *)((uintptr_t)(b + 8 * line) + 4 * sizeof date->tile));
    }
    LANE(i, TILE) days[i] = ((a[i] + b[i]) - origin) + shift[i];
}

/* One polynomial, lowest power first, at every x of a tile. Half a tile fits the registers. */
INLINE void horner(double *restrict y, const double *restrict x,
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

/* The same, where each x has its own polynomial. */
INLINE void horner_each(double *restrict y, const double *restrict x, const double *restrict table,
                        const ptrdiff_t *at, ptrdiff_t order)
{
    if (order == 2) {
        LANE(i, TILE) y[i] = table[at[i] + 1] * x[i] + table[at[i]];
        return;
    }
    for (int first = 0; first < TILE; first += 8) {
        const double *row[8];
        double sum[8];
        EACH(i, 8) row[i] = table + at[first + i];
        EACH(i, 8) sum[i] = row[i][order - 1];
        for (ptrdiff_t k = order - 2; k >= 0; k--)
            EACH(i, 8) sum[i] = sum[i] * x[first + i] + row[i][k];
        EACH(i, 8) y[first + i] = sum[i];
    }
}

typedef struct {
    double *out; /* [components][size] */
    ptrdiff_t size, components;
    Operand date[3];
    const volatile int32_t *index; /* another thread may be adding entries: read each once */
    const double *table;           /* [rows][order] */
    ptrdiff_t pieces, rows, order;
    double origin, span, first;
    ptrdiff_t misses; /* result */
} Piecewise;

/* Where the coefficients for an entry of the index start in the table, or -1. */
INLINE ptrdiff_t find(const Piecewise *job, int32_t entry)
{
    ptrdiff_t row = entry < 0 ? -1 : job->index[entry];
    return row < 0 || row > job->rows - job->components ? -1 : row * job->order;
}

INLINE void piecewise(Piecewise *job)
{
    const double span = job->span, per_day = 1 / span, first = job->first,
                 pieces = (double)job->pieces;
    const ptrdiff_t order = job->order, last = job->components * order - 1;
#define ENTRY(piece) (int32_t)(piece - first >= 0 && piece - first < pieces ? piece - first : -1)

    for (ptrdiff_t start = 0; start < job->size; start += TILE) {
        const int count = job->size - start < TILE ? (int)(job->size - start) : TILE;
        double days[TILE], x[TILE], short_tile[TILE];
        ptrdiff_t at[TILE], missing = 0;

        /* Dates that come in order mostly lie well inside the piece of the first. */
        days_since(days, job->date, job->origin, start, count);
        const double shared = floor(days[0] * per_day), middle = (shared + 0.5) * span;
        int32_t differ = 0;
        EACH(i, TILE) {
            x[i] = days[i] - middle;
            differ |= !(fabs(x[i]) < 0.49999 * span);
        }
        if (differ) {
            int32_t entry[TILE];
            EACH(i, TILE) {
                double piece = floor(days[i] * per_day);
                x[i] = days[i] - (piece + 0.5) * span;
                entry[i] = ENTRY(piece);
            }
            EACH(i, TILE) {
                if ((at[i] = find(job, entry[i])) < 0) {
                    at[i] = 0;
                    x[i] = NAN;
                    missing += i < count;
                }
                PREFETCH(job->table + at[i]);
                PREFETCH(job->table + at[i] + last);
            }
        } else if ((at[0] = find(job, ENTRY(shared))) < 0) {
            missing = count;
        }
        job->misses += missing;

        for (ptrdiff_t c = 0; c < job->components; c++) {
            double *out = job->out + c * job->size + start, *y = count == TILE ? out : short_tile;
            if (missing == count)
                EACH(i, TILE) y[i] = NAN;
            else if (differ)
                horner_each(y, x, job->table + c * order, at, order);
            else
                horner(y, x, job->table + c * order + at[0], order);
            if (count < TILE)
                memcpy(out, y, count * sizeof(double));
        }
    }
}

typedef struct {
    double *out;
    ptrdiff_t size;
    Operand date[3], slow_date[3], factors[MAX_TERMS][2];
    const double *polynomial;
    ptrdiff_t order, terms;
    double origin, rate_high, rate_low, lowest, turn;
} Phase;

INLINE void phase(Phase *job)
{
    const double origin = job->origin, high = job->rate_high, low = job->rate_low,
                 lowest = job->lowest, turn = job->turn,
                 highest = nextafter((lowest + 1) * turn, 0);
    for (ptrdiff_t start = 0; start < job->size; start += TILE) {
        const int count = job->size - start < TILE ? (int)(job->size - start) : TILE;
        double days[TILE], turns[TILE], *y = count == TILE ? job->out + start : days;

        if (job->order == 1) {
            LANE(i, TILE) turns[i] = job->polynomial[0];
        } else {
            days_since(days, job->slow_date, origin, start, count);
            horner(turns, days, job->polynomial, job->order);
        }
        for (ptrdiff_t term = 0; term < job->terms; term++) {
            Operand *factors = job->factors[term];
            const double *a = load(&factors[0], start, count), *b = load(&factors[1], start, count);
            LANE(i, TILE) turns[i] += a[i] * b[i];
        }
        const double *a = load(&job->date[0], start, count), *b = load(&job->date[1], start, count),
                     *shift = load(&job->date[2], start, count);
        LANE(i, TILE) {
            double whole_a = rint(a[i]), whole_b = rint(b[i]);
            double whole = (whole_a + whole_b) - origin, exact = high * whole;
            double part = ((a[i] - whole_a) + (b[i] - whole_b)) + shift[i];
            turns[i] = ((exact - rint(exact)) + (high + low) * part) + (low * whole + turns[i]);
        }
        LANE(i, TILE) {
            double angle = (turns[i] - floor(turns[i] - lowest)) * turn;
            y[i] = highest < angle ? highest : angle;
        }
        if (count < TILE)
            memcpy(job->out + start, y, count * sizeof(double));
    }
}

typedef struct {
    double re[LANES], im[LANES];
} Phasor;

typedef struct {
    double *out; /* [2][size] */
    const double *t;
    const double *arguments;  /* [argument_count][order] */
    const int32_t *factors;   /* [product_count][2] */
    const int32_t *terms;     /* [term_count][3] */
    const double *amplitudes; /* [term_count][4] */
    ptrdiff_t size, argument_count, order, product_count, term_count;
    Phasor *phasors; /* workspace: [2 * argument_count + product_count] */
} Series;

/* exp(2 pi i turns): the Taylor series of a quarter of the reduced angle, squared twice. */
INLINE void unit_phasor(Phasor *z, const double *turns)
{
    double x[LANES];
    LANE(i, LANES) {
        x[i] = (turns[i] - rint(turns[i])) * 1.5707963267948966;
        z->re[i] = z->im[i] = 1;
    }
    for (int k = 16; k > 0; k -= 2) {
        double cos_ratio = 1.0 / (k * (k - 1)), sin_ratio = 1.0 / (k * (k + 1));
        LANE(i, LANES) {
            z->re[i] = 1 - z->re[i] * (x[i] * x[i] * cos_ratio);
            z->im[i] = 1 - z->im[i] * (x[i] * x[i] * sin_ratio);
        }
    }
    LANE(i, LANES) {
        double re = z->re[i], im = z->im[i] * x[i];
        double re2 = (re - im) * (re + im), im2 = 2 * re * im;
        z->re[i] = (re2 - im2) * (re2 + im2);
        z->im[i] = 2 * re2 * im2;
    }
}

INLINE void series(Series *job)
{
    const ptrdiff_t bases = 2 * job->argument_count;
    Phasor *phasors = job->phasors;
    for (ptrdiff_t start = 0; start < job->size; start += LANES) {
        int count = job->size - start < LANES ? (int)(job->size - start) : LANES;
        double t[LANES] = {0}, first[LANES] = {0}, second[LANES] = {0};
        int32_t power = job->term_count ? job->terms[2] : 0;
        memcpy(t, job->t + start, count * sizeof(double));

        for (ptrdiff_t j = 0; j < job->argument_count; j++) {
            double turns[LANES] = {0};
            Phasor z;
            for (ptrdiff_t k = job->order - 1; k >= 0; k--)
                LANE(i, LANES) turns[i] = turns[i] * t[i] + job->arguments[j * job->order + k];
            unit_phasor(&z, turns);
            phasors[j] = z;
            LANE(i, LANES) z.im[i] = -z.im[i];
            phasors[job->argument_count + j] = z;
        }
        for (ptrdiff_t j = 0; j < job->product_count; j++) {
            const Phasor *a = &phasors[job->factors[2 * j]], *b = &phasors[job->factors[2 * j + 1]];
            Phasor *z = &phasors[bases + j];
            LANE(i, LANES) {
                double a_re = a->re[i], a_im = a->im[i], b_re = b->re[i], b_im = b->im[i];
                z->re[i] = a_re * b_re - a_im * b_im;
                z->im[i] = a_re * b_im + a_im * b_re;
            }
        }
        for (ptrdiff_t j = 0; j < job->term_count; j++) {
            const int32_t *term = job->terms + 3 * j;
            const Phasor *a = &phasors[term[0]], *b = &phasors[term[1]];
            const double *amplitude = job->amplitudes + 4 * j;
            for (; power > term[2]; power--)
                LANE(i, LANES) first[i] *= t[i], second[i] *= t[i];
            LANE(i, LANES) {
                double cosine = a->re[i] * b->re[i] - a->im[i] * b->im[i];
                double sine = a->re[i] * b->im[i] + a->im[i] * b->re[i];
                first[i] += amplitude[0] * sine + amplitude[1] * cosine;
                second[i] += amplitude[2] * sine + amplitude[3] * cosine;
            }
        }
        memcpy(job->out + start, first, count * sizeof(double));
        memcpy(job->out + job->size + start, second, count * sizeof(double));
    }
}
