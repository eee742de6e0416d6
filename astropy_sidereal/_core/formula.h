/* A formula, as a list of steps that each make new values from earlier ones.
 *
 * The result is walked in lines along one axis, and each line in strips. A step makes a whole
 * strip of its value at once, in a row of a workspace that stays in the nearest cache. A value that
 * is the same all along a line is made once for that line, and takes only one group of lanes.
 */
#pragma once
#include "piecewise.h"
#include "trigonometry.h"

enum { GROUP = 16, STRIP = 2 * TILE, MAX_AXES = 64, VECTOR = 3 * sizeof(double) };
enum { CACHE_LINE = 64, BURST = 8 * CACHE_LINE, MAX_BURSTS = 64 };

/* steps.Operation has the same, in the same order. */
enum {
    ADD, SUBTRACT, MULTIPLY, DIVIDE, PRODUCT_PLUS, PRODUCT_MINUS, MINUS_PRODUCT, DOT_2, CROSS_2,
    DOT_3, SQRT, FRACTION, AT_LEAST, AT_MOST, IF_LESS, ARCTAN2, COS_AND_SIN, TURN, LOOK_UP,
    OPERATIONS
};

/* A step reads six values, some of which it may ignore, and makes `count` from `first` on. */
typedef struct {
    int32_t operation, first, count, table, reads[6];
} Step;

typedef struct {
    double *lanes;  /* where its current strip is */
    ptrdiff_t next; /* from one group of lanes to the next: GROUP, or 0 if the value is steady */
} Value;

/* An operand or a result, with a stride of 0 on each axis along which it is broadcast. */
typedef struct {
    char *line; /* the start of the current line */
    const ptrdiff_t *strides;
    double *row; /* for strips that cannot be read in place */
    Value *value;
    int is_streamed; /* It is not broadcast, so each element comes from memory, and only once. */
} Array;

typedef struct {
    ptrdiff_t axes, along, shape[MAX_AXES];
    Value *values;
    const Step *steps;
    Array *operands, *results;
    Piecewise *tables;
    ptrdiff_t step_count, operand_count, result_count;
    const Step **steady, **varying; /* by whether they change along a line; NULL ends each */
    ptrdiff_t missed; /* result: the table that lacked a date, where the work stopped; or -1 */
    uintptr_t bursts[MAX_BURSTS]; /* the memory that later strips will need, to be asked for */
    int burst_count;
} Formula;

/* Piecewise polynomials at the date in a step's first three values. Return 0 if one is lacking. */
INLINE int look_up_step(const Step *step, Value *values, Piecewise *table, int width)
{
    const Value *out = &values[step->first];
    if (!out->next) {
        const Dates date = {values[step->reads[0]].lanes, values[step->reads[1]].lanes,
                            values[step->reads[2]].lanes};
        const double days = days_since(date, 0, table->origin);
        const double piece = floor(days * table->per_day), x = days - (piece + 0.5) * table->span;
        const double *coefficients = find(table, piece);
        for (ptrdiff_t c = 0; coefficients && c < step->count; c++) {
            const double y = horner(coefficients + c * table->order, table->order, x);
            LANE(i, GROUP) out[c].lanes[i] = y;
        }
        return coefficients != NULL;
    }
    Piece latest = NO_PIECE;
    for (int start = 0; start < width; start += TILE) {
        EACH(k, 3) {
            const Value part = values[step->reads[k]];
            Operand *operand = &table->date[k];
            if (!part.next)
                LANE(i, TILE) operand->tile[i] = part.lanes[0];
            operand->fixed = part.next ? part.lanes + start : operand->tile;
        }
        if (next_piecewise_tile(table, &latest, 0, TILE, out->lanes + start, STRIP, TILE))
            return 0;
    }
    return 1;
}

#if defined(__clang__) /* Else it unrolls so short a loop first, and leaves it scalar. */
#define GROUP_LANE(i) \
    PRAGMA(clang loop vectorize(assume_safety) unroll(disable) interleave_count(2)) EACH(i, GROUP)
#else
#define GROUP_LANE(i) LANE(i, GROUP)
#endif
#define READ(name, k)                                  \
    const double *name = values[step->reads[k]].lanes; \
    const ptrdiff_t name##_next = values[step->reads[k]].next
#define READ_1 READ(a, 0)
#define READ_2 READ_1; READ(b, 1)
#define READ_3 READ_2; READ(c, 2)
#define READ_4 READ_3; READ(d, 3)
#define READ_6 READ_4; READ(e, 4); READ(f, 5)
#define NEXT_1 a += a_next
#define NEXT_2 NEXT_1, b += b_next
#define NEXT_3 NEXT_2, c += c_next
#define NEXT_4 NEXT_3, d += d_next
#define NEXT_6 NEXT_4, e += e_next, f += f_next
/* Do something for each lane i of the results y and z, given the first n values as a, b, c... */
#define WITH(n, ...)                                                \
    {                                                               \
        READ_##n;                                                   \
        PRAGMA(GCC unroll 1) /* A strip is too short to gain. */    \
        for (; y < end; y += GROUP, z += GROUP, NEXT_##n)           \
            GROUP_LANE(i) { __VA_ARGS__; }                          \
        return 1;                                                   \
    }

/* Make `width` lanes of a step's values. Return 0 if a table lacks a date. */
INLINE int take_step(Formula *job, const Step *step, int width, const int fused)
{
    Value *const values = job->values;
    double *y = values[step->first].lanes, *z = values[step->first + step->count - 1].lanes;
    const double *const end = y + width;
    switch (step->operation) {
    case ADD: WITH(2, y[i] = a[i] + b[i])
    case SUBTRACT: WITH(2, y[i] = a[i] - b[i])
    case MULTIPLY: WITH(2, y[i] = a[i] * b[i])
    case DIVIDE: WITH(2, y[i] = a[i] / b[i])
    case PRODUCT_PLUS: WITH(3, y[i] = multiply_add(a[i], b[i], c[i], fused))
    case PRODUCT_MINUS: WITH(3, y[i] = multiply_add(a[i], b[i], -c[i], fused))
    case MINUS_PRODUCT: WITH(3, y[i] = multiply_add(-a[i], b[i], c[i], fused))
    case DOT_2: WITH(4, y[i] = multiply_add(a[i], b[i], c[i] * d[i], fused))
    case CROSS_2: WITH(4, y[i] = multiply_add(a[i], b[i], -(c[i] * d[i]), fused))
    case DOT_3:
        WITH(6, y[i] = multiply_add(a[i], b[i],
                                    multiply_add(c[i], d[i], e[i] * f[i], fused), fused))
    case SQRT: WITH(1, y[i] = sqrt(a[i]))
    case FRACTION: WITH(1, y[i] = a[i] - nearest_whole(a[i]))
    case AT_LEAST: WITH(2, y[i] = a[i] < b[i] ? b[i] : a[i])
    case AT_MOST: WITH(2, y[i] = b[i] < a[i] ? b[i] : a[i])
    case IF_LESS: WITH(4, const double yes = c[i], no = d[i]; y[i] = a[i] < b[i] ? yes : no)
    case ARCTAN2: WITH(3, y[i] = arctangent(a[i], b[i], fused) * c[i])
    case COS_AND_SIN: WITH(1, cos_and_sin(a[i], &y[i], &z[i], fused))
    case TURN: WITH(4, turn(a[i], b[i], c[i], d[i], &y[i], &z[i], fused))
    default:
        if (look_up_step(step, values, &job->tables[step->table], width))
            return 1;
        job->missed = step->table;
        return 0;
    }
}

/* Note that a later strip will need an array whose elements lie close, as x does among x, y, z. */
INLINE void plan_prefetch(Formula *job, const char *first, ptrdiff_t stride)
{
    if (stride <= 0 || stride > CACHE_LINE)
        return;
    for (ptrdiff_t at = 0; at < STRIP * stride && job->burst_count < MAX_BURSTS; at += BURST)
        job->bursts[job->burst_count++] = (uintptr_t)first + 2 * STRIP * stride + at;
}

INLINE void prefetch_burst(Formula *job)
{
    const uintptr_t first = job->bursts[--job->burst_count];
    EACH(k, BURST / CACHE_LINE) PREFETCH((const void *)(first + k * CACHE_LINE));
}

/* Take a list of steps. This is what is compiled for each instruction set.
 *
 * Memory is asked for a little after each step. Asked for all at once, it would stall the work.
 */
INLINE int take_steps(Formula *job, const Step **steps, int width, const int fused)
{
    while (*steps) {
        if (!take_step(job, *steps++, width, fused))
            return 0;
        if (job->burst_count)
            prefetch_burst(job);
    }
    while (job->burst_count)
        prefetch_burst(job);
    return 1;
}

typedef int TakeSteps(Formula *job, const Step **steps, int width);

/* Make `count` elements of an operand its value, and repeat the first up to `width`. */
INLINE void read_strip(Formula *job, const Array *operand, ptrdiff_t stride, ptrdiff_t start,
                       int count, int width)
{
    char *first = operand->line + start * stride;
    if (operand->is_streamed)
        plan_prefetch(job, first, stride);
    if (stride == sizeof(double) && count == width && (uintptr_t)first % sizeof(double) == 0) {
        operand->value->lanes = (double *)first;
        return;
    }
    double *row = operand->value->lanes = operand->row;
    if (stride == sizeof(double))
        memcpy(row, first, count * sizeof(double));
    else
        EACH(i, count) memcpy(&row[i], first + i * stride, sizeof(double));
    const double padding = row[0];
    for (int i = count; i < width; i++)
        row[i] = padding;
}

INLINE void write_strip(Formula *job, const Array *result, ptrdiff_t stride, ptrdiff_t start,
                        int count)
{
    char *first = result->line + start * stride;
    const double *lanes = result->value->lanes;
    plan_prefetch(job, first, stride);
    if (!result->value->next)
        EACH(i, count) memcpy(first + i * stride, lanes, sizeof(double));
    else if (stride == sizeof(double))
        memcpy(first, lanes, count * sizeof(double));
    else
        EACH(i, count) memcpy(first + i * stride, &lanes[i], sizeof(double));
}

/* Whether three arrays are x, y and z of vectors that follow one another along the line. A strip of
 * those is copied in one loop, which the compiler can vectorise, and not in three with a stride.
 */
INLINE int are_vectors(const Array *x, const Array *end, ptrdiff_t along)
{
    if (end - x < 3 || (uintptr_t)x->line % sizeof(double))
        return 0;
    EACH(k, 3)
        if (!x[k].value->next || x[k].strides[along] != VECTOR
            || (uintptr_t)x[k].line != (uintptr_t)x->line + k * sizeof(double))
            return 0;
    return 1;
}

INLINE void read_vectors(Formula *job, const Array xyz[3], ptrdiff_t start)
{
    const double *first = (const double *)xyz->line + 3 * start;
    if (xyz->is_streamed)
        plan_prefetch(job, (const char *)first, VECTOR);
    EACH(k, 3) xyz[k].value->lanes = xyz[k].row;
    double *x = xyz[0].row, *y = xyz[1].row, *z = xyz[2].row;
    LANE(i, STRIP) x[i] = first[3 * i], y[i] = first[3 * i + 1], z[i] = first[3 * i + 2];
}

INLINE void write_vectors(Formula *job, const Array xyz[3], ptrdiff_t start)
{
    double *first = (double *)xyz->line + 3 * start;
    plan_prefetch(job, (const char *)first, VECTOR);
    const double *x = xyz[0].value->lanes, *y = xyz[1].value->lanes, *z = xyz[2].value->lanes;
    LANE(i, STRIP) first[3 * i] = x[i], first[3 * i + 1] = y[i], first[3 * i + 2] = z[i];
}

/* Run the formula along the current line. Return 0 if a table lacks a date. */
INLINE int run_line(Formula *job, TakeSteps *take)
{
    const ptrdiff_t along = job->along, length = job->shape[along];
    for (const Array *each = job->operands; each < job->operands + job->operand_count; each++)
        if (!each->value->next)
            read_strip(job, each, 0, 0, 1, GROUP);
    if (!take(job, job->steady, GROUP))
        return 0;

    for (ptrdiff_t start = 0; start < length; start += STRIP) {
        const int count = length - start < STRIP ? (int)(length - start) : STRIP;
        const int width = (count + TILE - 1) / TILE * TILE;
        const Array *end = job->operands + job->operand_count;
        for (const Array *each = job->operands; each < end; each++) {
            if (count == STRIP && are_vectors(each, end, along)) {
                read_vectors(job, each, start);
                each += 2;
            } else if (each->value->next)
                read_strip(job, each, each->strides[along], start, count, width);
        }
        if (!take(job, job->varying, width))
            return 0;
        end = job->results + job->result_count;
        for (const Array *each = job->results; each < end; each++) {
            if (count == STRIP && are_vectors(each, end, along)) {
                write_vectors(job, each, start);
                each += 2;
            } else
                write_strip(job, each, each->strides[along], start, count);
        }
    }
    return 1;
}

INLINE void move_lines(Formula *job, ptrdiff_t axis, ptrdiff_t by)
{
    EACH(k, job->operand_count) job->operands[k].line += by * job->operands[k].strides[axis];
    EACH(k, job->result_count) job->results[k].line += by * job->results[k].strides[axis];
}

/* Run every line of a result that is not empty. */
INLINE void formula(Formula *job, TakeSteps *take)
{
    ptrdiff_t at[MAX_AXES], axis;
    EACH(k, job->axes) at[k] = 0;
    job->burst_count = 0;
    while (run_line(job, take)) {
        for (axis = job->axes - 1; axis >= 0; axis--) {
            if (axis != job->along && at[axis] + 1 < job->shape[axis])
                break;
            move_lines(job, axis, -at[axis]);
            at[axis] = 0;
        }
        if (axis < 0)
            return;
        move_lines(job, axis, 1);
        at[axis]++;
    }
}
