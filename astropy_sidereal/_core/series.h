/* Trigonometric series, summed by angle addition. */
#pragma once
#include "tiles.h"

enum { LANES = 16, BATCH = 32, MAX_SUMS = 20, MAX_POWER = 16 };

typedef struct {
    double re[LANES], im[LANES];
} Phasor;

typedef struct {
    double *out; /* [sum_count][size] */
    const double *t;
    const double *arguments;  /* [argument_count][order] */
    const int32_t *factors;   /* [product_count][2] */
    const int32_t *terms;     /* [term_count][3] */
    const void *amplitudes;   /* [term_count][sum_count][2]: doubles, or floats if `is_rough` */
    ptrdiff_t size, argument_count, order, product_count, term_count, sum_count;
    int is_rough;
    Phasor *phasors; /* workspace: [2 * argument_count + product_count] */
} Series;

/* exp(2 pi i turns): the Taylor series of a quarter of the reduced angle, squared twice. */
INLINE void unit_phasor(Phasor *z, const double *turns)
{
    double x[LANES], square[LANES], factorial = 20922789888000; /* 16! */
    LANE(i, LANES) {
        x[i] = (turns[i] - rint(turns[i])) * 1.5707963267948966;
        square[i] = x[i] * x[i];
        z->re[i] = 1 / factorial, z->im[i] = 1 / (17 * factorial);
    }
    UNROLL for (int k = 14; k >= 0; k -= 2) {
        factorial /= (k + 2) * (k + 1);
        const double even = 1 / factorial, odd = even / (k + 1);
        LANE(i, LANES) {
            z->re[i] = even - z->re[i] * square[i];
            z->im[i] = odd - z->im[i] * square[i];
        }
    }
    LANE(i, LANES) {
        double re = z->re[i], im = z->im[i] * x[i];
        double re2 = (re - im) * (re + im), im2 = 2 * re * im;
        z->re[i] = (re2 - im2) * (re2 + im2);
        z->im[i] = 2 * re2 * im2;
    }
}

/* The phasor of the sum of two angles. */
INLINE void multiply(Phasor *z, const Phasor *a, const Phasor *b)
{
    LANE(i, LANES) {
        double a_re = a->re[i], a_im = a->im[i], b_re = b->re[i], b_im = b->im[i];
        z->re[i] = a_re * b_re - a_im * b_im;
        z->im[i] = a_re * b_im + a_im * b_re;
    }
}

/* The phasors of the arguments, of their negatives, and of the sums that `factors` lists. */
INLINE void make_phasors(const Series *job, const double *t)
{
    Phasor *phasors = job->phasors, *products = phasors + 2 * job->argument_count;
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
    for (ptrdiff_t j = 0; j < job->product_count; j++)
        multiply(&products[j], &phasors[job->factors[2 * j]], &phasors[job->factors[2 * j + 1]]);
}

/* Add a batch of terms to two sums, which stay in registers meanwhile. */
INLINE void add_terms(double sums[2][LANES], const Phasor *z, int count, const double *amplitude,
                      ptrdiff_t stride)
{
    double first[LANES], second[LANES];
    LANE(i, LANES) first[i] = sums[0][i], second[i] = sums[1][i];
    for (int j = 0; j < count; j++, amplitude += stride) {
        LANE(i, LANES) {
            first[i] += amplitude[0] * z[j].im[i] + amplitude[1] * z[j].re[i];
            second[i] += amplitude[2] * z[j].im[i] + amplitude[3] * z[j].re[i];
        }
    }
    LANE(i, LANES) sums[0][i] = first[i], sums[1][i] = second[i];
}

/* The same for all sums in single precision, which takes half as long. */
INLINE void add_rough_terms(double sums[][LANES], const Phasor *z, int count,
                            const float *amplitudes, ptrdiff_t sum_count)
{
    float sine[BATCH][LANES], cosine[BATCH][LANES];
    EACH(j, count) LANE(i, LANES) sine[j][i] = (float)z[j].im[i], cosine[j][i] = (float)z[j].re[i];
    for (ptrdiff_t k = 0; k < sum_count; k += 4) {
        const float *amplitude = amplitudes + 2 * k;
        float a[LANES] = {0}, b[LANES] = {0}, c[LANES] = {0}, d[LANES] = {0};
        for (int j = 0; j < count; j++, amplitude += 2 * sum_count) {
            LANE(i, LANES) {
                a[i] += amplitude[0] * sine[j][i] + amplitude[1] * cosine[j][i];
                b[i] += amplitude[2] * sine[j][i] + amplitude[3] * cosine[j][i];
                c[i] += amplitude[4] * sine[j][i] + amplitude[5] * cosine[j][i];
                d[i] += amplitude[6] * sine[j][i] + amplitude[7] * cosine[j][i];
            }
        }
        LANE(i, LANES) sums[k][i] += a[i], sums[k + 1][i] += b[i];
        LANE(i, LANES) sums[k + 2][i] += c[i], sums[k + 3][i] += d[i];
    }
}

INLINE void series(Series *job)
{
    const ptrdiff_t stride = 2 * job->sum_count;
    const double *exact = job->amplitudes;
    const float *rough = job->amplitudes;
    for (ptrdiff_t start = 0; start < job->size; start += LANES) {
        const int count = job->size - start < LANES ? (int)(job->size - start) : LANES;
        double t[LANES] = {0}, sums[MAX_SUMS][LANES] = {{0}};
        memcpy(t, job->t + start, count * sizeof(double));
        make_phasors(job, t);

        for (ptrdiff_t first = 0; first < job->term_count; first += BATCH) {
            const ptrdiff_t left = job->term_count - first;
            const int terms = left < BATCH ? (int)left : BATCH;
            Phasor z[BATCH];
            EACH(j, terms) {
                const int32_t *term = job->terms + 3 * (first + j);
                multiply(&z[j], &job->phasors[term[0]], &job->phasors[term[1]]);
                EACH(power, term[2]) LANE(i, LANES) z[j].re[i] *= t[i], z[j].im[i] *= t[i];
            }
            if (job->is_rough)
                add_rough_terms(sums, z, terms, rough + first * stride, job->sum_count);
            else
                for (ptrdiff_t k = 0; k < job->sum_count; k += 2)
                    add_terms(sums + k, z, terms, exact + first * stride + 2 * k, stride);
        }
        for (ptrdiff_t k = 0; k < job->sum_count; k++)
            memcpy(job->out + k * job->size + start, sums[k], count * sizeof(double));
    }
}
