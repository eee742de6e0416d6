/* The arithmetic of the kernel. twin.py states what each primitive computes.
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
#else
#define INLINE static inline
#endif

enum { TILE = 64, LANES = 16, MAX_TERMS = 8, MAX_SUMS = 16 };
#define EACH(i, n) for (int i = 0; i < (n); i++)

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
    if (count == TILE && operand->stride == sizeof(double) && (uintptr_t)first % sizeof(double) == 0)
        return (const double *)first;
    EACH(i, count) memcpy(&operand->tile[i], first + i * operand->stride, sizeof(double));
    for (int i = count; i < TILE; i++)
        operand->tile[i] = operand->tile[0];
    return operand->tile;
}

INLINE void store(double *out, const double *tile, int count)
{
    if (count == TILE)
        EACH(i, TILE) out[i] = tile[i];
    else
        memcpy(out, tile, count * sizeof(double));
}

/* A three-part date as an exact count of days from `origin`, and a small remainder. */
INLINE void split(double *whole, double *part, Operand date[3], double origin, ptrdiff_t start,
                  int count)
{
    const double *a = load(&date[0], start, count), *b = load(&date[1], start, count),
                 *shift = load(&date[2], start, count);
    EACH(i, TILE) {
        double whole_a = rint(a[i]), whole_b = rint(b[i]);
        whole[i] = (whole_a + whole_b) - origin;
        part[i] = ((a[i] - whole_a) + (b[i] - whole_b)) + shift[i];
    }
}

/* One polynomial, lowest power first, at every x of a tile. Half a tile fits the registers. */
INLINE void horner(double *y, const double *x, const double *coefficients, ptrdiff_t order)
{
    for (int half = 0; half < TILE; half += TILE / 2) {
        double sum[TILE / 2];
        EACH(i, TILE / 2) sum[i] = coefficients[order - 1];
        for (ptrdiff_t k = order - 2; k >= 0; k--)
            EACH(i, TILE / 2) sum[i] = sum[i] * x[half + i] + coefficients[k];
        EACH(i, TILE / 2) y[half + i] = sum[i];
    }
}

/* The same, where each x has its own polynomial. */
INLINE void horner_each(double *y, const double *x, const double *table, const ptrdiff_t *at,
                        ptrdiff_t order)
{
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
    double origin, span;
    ptrdiff_t misses; /* result */
} Piecewise;

/* Where a piece's coefficients start in the table, or -1. */
INLINE ptrdiff_t find(const Piecewise *job, int32_t piece)
{
    ptrdiff_t row = piece < 0 ? -1 : job->index[piece];
    return row < 0 || row > job->rows - job->components ? -1 : row * job->order;
}

INLINE void piecewise(Piecewise *job)
{
    const double span = job->span, per_day = 1 / span, pieces = (double)job->pieces;
    for (ptrdiff_t start = 0; start < job->size; start += TILE) {
        int count = job->size - start < TILE ? (int)(job->size - start) : TILE;
        double whole[TILE], part[TILE], x[TILE], y[TILE];
        int32_t piece[TILE], differ = 0;
        ptrdiff_t at[TILE], missing = 0;

        split(whole, part, job->date, job->origin, start, count);
        EACH(i, TILE) {
            double number = floor((whole[i] + part[i]) * per_day);
            x[i] = (whole[i] - (number + 0.5) * span) + part[i];
            piece[i] = (int32_t)(number >= 0 && number < pieces ? number : -1);
        }
        EACH(i, TILE) differ |= piece[i] ^ piece[0];
        if (differ) {
            EACH(i, TILE) {
                at[i] = find(job, piece[i]);
                if (at[i] < 0) {
                    at[i] = 0;
                    x[i] = NAN;
                    missing += i < count;
                }
            }
        } else if ((at[0] = find(job, piece[0])) < 0) {
            missing = count;
        }
        job->misses += missing;

        for (ptrdiff_t c = 0; c < job->components; c++) {
            if (missing == count)
                EACH(i, TILE) y[i] = NAN;
            else if (differ)
                horner_each(y, x, job->table + c * job->order, at, job->order);
            else
                horner(y, x, job->table + c * job->order + at[0], job->order);
            store(job->out + c * job->size + start, y, count);
        }
    }
}

typedef struct {
    double *out;
    ptrdiff_t size;
    Operand date[3], slow_date[3], factors[MAX_TERMS][3];
    const double *polynomial;
    ptrdiff_t order, terms;
    double origin, rate_high, rate_low, lowest, turn;
} Phase;

INLINE void phase(Phase *job)
{
    const double high = job->rate_high, low = job->rate_low, lowest = job->lowest,
                 turn = job->turn, limit = (lowest + 1) * turn;
    for (ptrdiff_t start = 0; start < job->size; start += TILE) {
        int count = job->size - start < TILE ? (int)(job->size - start) : TILE;
        double whole[TILE], part[TILE], turns[TILE];

        split(whole, part, job->slow_date, job->origin, start, count);
        EACH(i, TILE) whole[i] += part[i];
        horner(turns, whole, job->polynomial, job->order);
        for (ptrdiff_t term = 0; term < job->terms; term++) {
            Operand *factors = job->factors[term];
            const double *a = load(&factors[0], start, count), *b = load(&factors[1], start, count),
                         *c = load(&factors[2], start, count);
            EACH(i, TILE) turns[i] += a[i] * b[i] * c[i];
        }
        split(whole, part, job->date, job->origin, start, count);
        EACH(i, TILE) {
            double exact = high * whole[i];
            double sum = ((exact - rint(exact)) + (high + low) * part[i]) + (low * whole[i] + turns[i]);
            double angle = (sum - floor(sum - lowest)) * turn;
            turns[i] = angle >= limit || angle < lowest * turn ? lowest * turn : angle;
        }
        store(job->out + start, turns, count);
    }
}

typedef struct {
    double re[LANES], im[LANES];
} Phasor;

typedef struct {
    double *out; /* [sums][size] */
    const double *t;
    ptrdiff_t size, sums;
    const double *arguments;  /* [argument_count][order] */
    const int32_t *factors;   /* [product_count][2] */
    const double *amplitudes; /* [2 * argument_count + product_count][sums][2] */
    ptrdiff_t argument_count, order, product_count;
    Phasor *phasors; /* workspace, one for each row of amplitudes */
} Series;

/* exp(2 pi i turns): the Taylor series of a quarter of the reduced angle, squared twice. */
INLINE void unit_phasor(Phasor *z, const double *turns)
{
    double x[LANES];
    EACH(i, LANES) {
        x[i] = (turns[i] - rint(turns[i])) * 1.5707963267948966;
        z->re[i] = z->im[i] = 1;
    }
    for (int k = 16; k > 0; k -= 2) {
        double cos_ratio = 1.0 / (k * (k - 1)), sin_ratio = 1.0 / (k * (k + 1));
        EACH(i, LANES) {
            z->re[i] = 1 - z->re[i] * (x[i] * x[i] * cos_ratio);
            z->im[i] = 1 - z->im[i] * (x[i] * x[i] * sin_ratio);
        }
    }
    EACH(i, LANES) {
        double re = z->re[i], im = z->im[i] * x[i];
        double re2 = (re - im) * (re + im), im2 = 2 * re * im;
        z->re[i] = (re2 - im2) * (re2 + im2);
        z->im[i] = 2 * re2 * im2;
    }
}

INLINE void series(Series *job)
{
    const ptrdiff_t bases = 2 * job->argument_count;
    for (ptrdiff_t start = 0; start < job->size; start += LANES) {
        int count = job->size - start < LANES ? (int)(job->size - start) : LANES;
        double t[LANES] = {0}, sums[MAX_SUMS][LANES] = {{0}};
        memcpy(t, job->t + start, count * sizeof(double));

        for (ptrdiff_t j = 0; j < job->argument_count; j++) {
            double turns[LANES] = {0};
            Phasor z;
            for (ptrdiff_t k = job->order - 1; k >= 0; k--)
                EACH(i, LANES) turns[i] = turns[i] * t[i] + job->arguments[j * job->order + k];
            unit_phasor(&z, turns);
            job->phasors[j] = z;
            EACH(i, LANES) z.im[i] = -z.im[i];
            job->phasors[job->argument_count + j] = z;
        }
        for (ptrdiff_t j = 0; j < bases + job->product_count; j++) {
            Phasor *restrict z = &job->phasors[j];
            if (j >= bases) {
                const int32_t *pair = job->factors + 2 * (j - bases);
                const Phasor *restrict a = &job->phasors[pair[0]];
                const Phasor *restrict b = &job->phasors[pair[1]];
                EACH(i, LANES) {
                    z->re[i] = a->re[i] * b->re[i] - a->im[i] * b->im[i];
                    z->im[i] = a->re[i] * b->im[i] + a->im[i] * b->re[i];
                }
            }
            for (ptrdiff_t s = 0; s < job->sums; s++) {
                double sine = job->amplitudes[2 * (j * job->sums + s)];
                double cosine = job->amplitudes[2 * (j * job->sums + s) + 1];
                if (sine != 0 || cosine != 0)
                    EACH(i, LANES) sums[s][i] += sine * z->im[i] + cosine * z->re[i];
            }
        }
        for (ptrdiff_t s = 0; s < job->sums; s++)
            memcpy(job->out + s * job->size + start, sums[s], count * sizeof(double));
    }
}
