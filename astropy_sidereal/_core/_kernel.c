/* The kernel's Python binding: checks every buffer and index, then runs a loop of loops.h
 * without the GIL, in the widest instruction set that the processor has.
 */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "loops.h"

enum { MAX_POWER = 16 };

/* Instruction sets */

typedef struct {
    const char *name;
    void (*piecewise)(Piecewise *);
    void (*phase)(Phase *);
    void (*series)(Series *);
} Loops;

#define DEFINE_LOOPS(name, target)                                            \
    target static void piecewise_##name(Piecewise *job) { piecewise(job); }   \
    target static void phase_##name(Phase *job) { phase(job); }               \
    target static void series_##name(Series *job) { series(job); }            \
    static const Loops name = {#name, piecewise_##name, phase_##name, series_##name};

DEFINE_LOOPS(baseline, )
#if defined(__GNUC__) && defined(__x86_64__)
#define HAVE_AVX
DEFINE_LOOPS(avx2, __attribute__((target("avx2"))))
DEFINE_LOOPS(avx512, __attribute__((target("avx512f"))))
#endif

static const Loops *loops = &baseline;

/* Use the named set, or with NULL the widest. Return 0 if the processor lacks it. */
static int choose_loops(const char *name)
{
    const Loops *available[] = {
#ifdef HAVE_AVX
        __builtin_cpu_supports("avx512f") ? &avx512 : NULL,
        __builtin_cpu_supports("avx2") ? &avx2 : NULL,
#endif
        &baseline,
    };
    for (size_t i = 0; i < sizeof available / sizeof *available; i++) {
        if (available[i] && (!name || strcmp(name, available[i]->name) == 0)) {
            loops = available[i];
            return 1;
        }
    }
    return 0;
}

/* Arguments. Each function returns 0, or NULL, with an exception set if it refuses one. */

typedef struct {
    Py_buffer views[2 * MAX_TERMS + 8];
    int count;
} Held;

static void release(Held *held)
{
    while (held->count)
        PyBuffer_Release(&held->views[--held->count]);
}

static int require(int condition, const char *message)
{
    if (!condition)
        PyErr_SetString(PyExc_ValueError, message);
    return condition;
}

/* A view of native float64 (type 'd') or int32 (type 'i') with `ndim` dimensions. */
static Py_buffer *get_view(Held *held, PyObject *object, char type, int ndim, int flags)
{
    Py_buffer *view = &held->views[held->count];
    if (PyObject_GetBuffer(object, view, flags | PyBUF_FORMAT) < 0)
        return NULL;
    held->count++;
    const char *format = view->format ? view->format : "B";
    format += *format == '=' || *format == '@';
    char code = *format == 'l' ? 'i' : *format; /* Windows calls int32 a long */
    if (code != type || format[1] || view->itemsize != (type == 'd' ? 8 : 4)) {
        PyErr_Format(PyExc_TypeError, "expected %s in native byte order, not format '%s'",
                     type == 'd' ? "float64" : "int32", format);
        return NULL;
    }
    return require(view->ndim == ndim, "an array has the wrong number of dimensions") ? view : NULL;
}

/* The same, contiguous and aligned. */
static Py_buffer *get_array(Held *held, PyObject *object, char type, int ndim, int flags)
{
    Py_buffer *view = get_view(held, object, type, ndim, flags | PyBUF_C_CONTIGUOUS);
    if (!view)
        return NULL;
    int aligned = view->len == 0 || (uintptr_t)view->buf % view->itemsize == 0;
    return require(aligned, "an array is not aligned") ? view : NULL;
}

/* A tuple of `count` operands, each a float or an array of `size` elements. */
static int get_operands(Held *held, PyObject *tuple, Operand *operands, int count, Py_ssize_t size)
{
    if (!require(PyTuple_Check(tuple) && PyTuple_Size(tuple) == count,
                 "a date is a tuple of three operands, and a term a tuple of two"))
        return 0;
    EACH(k, count) {
        PyObject *item = PyTuple_GetItem(tuple, k);
        if (PyFloat_Check(item)) {
            double value = PyFloat_AsDouble(item);
            operands[k].data = NULL;
            EACH(i, TILE) operands[k].tile[i] = value;
            continue;
        }
        Py_buffer *view = get_view(held, item, 'd', 1, PyBUF_STRIDES);
        if (!view || !require(view->shape[0] == size, "an operand and `out` differ in length"))
            return 0;
        operands[k].data = view->buf;
        operands[k].stride = view->strides ? view->strides[0] : view->itemsize;
    }
    return 1;
}

/* Primitives */

static PyObject *call_piecewise(PyObject *module, PyObject *args)
{
    PyObject *out_arg, *date, *index_arg, *table_arg;
    Py_buffer *out, *index, *table;
    Piecewise job;
    Held held;
    held.count = 0;

    int ok = PyArg_ParseTuple(args, "OOOOddd", &out_arg, &date, &index_arg, &table_arg, &job.origin,
                              &job.span, &job.first)
        && (out = get_array(&held, out_arg, 'd', 2, PyBUF_WRITABLE))
        && (index = get_array(&held, index_arg, 'i', 1, 0))
        && (table = get_array(&held, table_arg, 'd', 2, 0))
        && get_operands(&held, date, job.date, 3, out->shape[1])
        && require(index->shape[0] <= INT32_MAX, "the index is too long")
        && require(table->shape[1] >= 2, "a piece needs at least two coefficients");
    if (ok) {
        job.out = out->buf, job.components = out->shape[0], job.size = out->shape[1];
        job.index = index->buf, job.pieces = index->shape[0];
        job.table = table->buf, job.rows = table->shape[0], job.order = table->shape[1];
        job.misses = 0;
        void (*run)(Piecewise *) = loops->piecewise;
        Py_BEGIN_ALLOW_THREADS
        run(&job);
        Py_END_ALLOW_THREADS
    }
    release(&held);
    return ok ? PyLong_FromSsize_t(job.misses) : NULL;
}

static PyObject *call_phase(PyObject *module, PyObject *args)
{
    PyObject *out_arg, *date, *slow_date, *polynomial_arg, *terms;
    Py_buffer *out, *polynomial;
    Phase job;
    Held held;
    held.count = 0;

    int ok = PyArg_ParseTuple(args, "OOOd(dd)OO!dd", &out_arg, &date, &slow_date, &job.origin,
                              &job.rate_high, &job.rate_low, &polynomial_arg, &PyTuple_Type,
                              &terms, &job.lowest, &job.turn)
        && (out = get_array(&held, out_arg, 'd', 1, PyBUF_WRITABLE))
        && (polynomial = get_array(&held, polynomial_arg, 'd', 1, 0))
        && get_operands(&held, date, job.date, 3, out->shape[0])
        && get_operands(&held, slow_date, job.slow_date, 3, out->shape[0])
        && require(polynomial->shape[0] >= 1, "the polynomial is empty")
        && require((job.terms = PyTuple_Size(terms)) <= MAX_TERMS, "too many terms");
    for (Py_ssize_t term = 0; ok && term < job.terms; term++)
        ok = get_operands(&held, PyTuple_GetItem(terms, term), job.factors[term], 2, out->shape[0]);
    if (ok) {
        job.out = out->buf, job.size = out->shape[0];
        job.polynomial = polynomial->buf, job.order = polynomial->shape[0];
        void (*run)(Phase *) = loops->phase;
        Py_BEGIN_ALLOW_THREADS
        run(&job);
        Py_END_ALLOW_THREADS
    }
    release(&held);
    return ok ? Py_NewRef(Py_None) : NULL;
}

/* Whether each sum draws on earlier angles, and the terms' powers step down to zero. */
static int check_chain(const Series *job)
{
    const ptrdiff_t bases = 2 * job->argument_count, angles = bases + job->product_count;
    int ok = 1;
    for (ptrdiff_t k = 0; k < 2 * job->product_count; k++)
        ok &= job->factors[k] >= 0 && job->factors[k] < bases + k / 2;
    for (ptrdiff_t j = 0; j < job->term_count; j++) {
        const int32_t *term = job->terms + 3 * j;
        ok &= term[0] >= 0 && term[0] < angles && term[1] >= 0 && term[1] < angles;
        ok &= j + 1 < job->term_count ? term[2] >= term[5] && term[2] <= MAX_POWER : term[2] == 0;
    }
    return require(ok, "an angle's number or a term's power is out of range or order");
}

static PyObject *call_series(PyObject *module, PyObject *args)
{
    PyObject *out_arg, *t_arg, *arguments_arg, *factors_arg, *terms_arg, *amplitudes_arg;
    Py_buffer *out, *t, *arguments, *factors, *terms, *amplitudes;
    char *workspace = NULL;
    Series job;
    Held held;
    held.count = 0;

    int ok = PyArg_ParseTuple(args, "OOOOOO", &out_arg, &t_arg, &arguments_arg, &factors_arg,
                              &terms_arg, &amplitudes_arg)
        && (out = get_array(&held, out_arg, 'd', 2, PyBUF_WRITABLE))
        && (t = get_array(&held, t_arg, 'd', 1, 0))
        && (arguments = get_array(&held, arguments_arg, 'd', 2, 0))
        && (factors = get_array(&held, factors_arg, 'i', 2, 0))
        && (terms = get_array(&held, terms_arg, 'i', 2, 0))
        && (amplitudes = get_array(&held, amplitudes_arg, 'd', 2, 0))
        && require(out->shape[0] == 2 && out->shape[1] == t->shape[0] && arguments->shape[1] >= 1
                       && factors->shape[1] == 2 && terms->shape[1] == 3
                       && amplitudes->shape[0] == terms->shape[0] && amplitudes->shape[1] == 4,
                   "the arrays' shapes do not match");
    if (ok) {
        job.out = out->buf, job.t = t->buf, job.size = t->shape[0];
        job.arguments = arguments->buf;
        job.argument_count = arguments->shape[0], job.order = arguments->shape[1];
        job.factors = factors->buf, job.product_count = factors->shape[0];
        job.terms = terms->buf, job.amplitudes = amplitudes->buf, job.term_count = terms->shape[0];
        ok = check_chain(&job);
    }
    if (ok) {
        workspace = PyMem_Calloc(2 * job.argument_count + job.product_count + 1, sizeof(Phasor));
        ok = workspace || PyErr_NoMemory();
    }
    if (ok) {
        job.phasors = (Phasor *)(workspace + (64 - (uintptr_t)workspace % 64)); /* a cache line */
        void (*run)(Series *) = loops->series;
        Py_BEGIN_ALLOW_THREADS
        run(&job);
        Py_END_ALLOW_THREADS
    }
    PyMem_Free(workspace);
    release(&held);
    return ok ? Py_NewRef(Py_None) : NULL;
}

static PyObject *call_instruction_set(PyObject *module, PyObject *args)
{
    const char *name = NULL;
    if (!PyArg_ParseTuple(args, "|s", &name)
        || (name && !require(choose_loops(name), "no such instruction set on this processor")))
        return NULL;
    return PyUnicode_FromString(loops->name);
}

static PyMethodDef methods[] = {
    {"piecewise", call_piecewise, METH_VARARGS, "Evaluate piecewise polynomials."},
    {"phase", call_phase, METH_VARARGS, "Advance and wrap a phase."},
    {"series", call_series, METH_VARARGS, "Sum a pair of trigonometric series."},
    {"instruction_set", call_instruction_set, METH_VARARGS,
     "Name the instruction set in use, after switching to the given one."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void)
{
    choose_loops(NULL);
    return PyModuleDef_Init(&definition);
}
