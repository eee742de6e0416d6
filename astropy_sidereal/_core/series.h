/* Trigonometric series, summed by angle addition. */
#pragma once
#include "tiles.h"

enum { LANES = 16, BATCH = 32, MAX_SUMS = 16, MAX_POWER = 16 };

typedef struct {
    double re[LANES], im[LANES];
} Phasor;

typedef struct {
    double *out; /* [sum_count][size] */
    const double *t;
    const double *arguments;  /* [argument_count][order] */
    const int32_t *factors;   /* [product_count][2] */
    const int32_t *terms;     /* [term_count][3] */
    const double *amplitudes; /* [term_count][sum_count][2] */
    ptrdiff_t size, argument_count, order, product_count, term_count, sum_count;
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

INLINE void series(Series *job)
{
    const ptrdiff_t stride = 2 * job->sum_count;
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
            for (ptrdiff_t k = 0; k < job->sum_count; k += 2)
                add_terms(sums + k, z, terms, job->amplitudes + first * stride + 2 * k, stride);
        }
        for (ptrdiff_t k = 0; k < job->sum_count; k++)
            memcpy(job->out + k * job->size + start, sums[k], count * sizeof(double));
    }
}
