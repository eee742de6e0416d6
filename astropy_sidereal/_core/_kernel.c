/* The kernel's Python binding: checks every buffer and index, then runs one of the loops
 * without the GIL, in the widest instruction set that the processor has.
 */
#include <Python.h>
#ifndef Py_BEGIN_CRITICAL_SECTION /* The GIL is the lock. */
#define Py_BEGIN_CRITICAL_SECTION(object) {
#define Py_END_CRITICAL_SECTION() }
#endif

#include "buffers.h"
#include "formula_buffers.h"
#include "phase.h"
#include "piecewise.h"
#include "series.h"

/* Instruction sets */

typedef struct {
    const char *name;
    void (*piecewise)(Piecewise *);
    void (*phase)(Phase *);
    void (*series)(Series *);
    TakeSteps *take_steps;
} Loops;

/* Only formulas are `fused`. The other loops give the same bits in every instruction set. */
#define DEFINE_LOOPS(name, target, fused)                                     \
    target static void piecewise_##name(Piecewise *job) { piecewise(job); }   \
    target static void phase_##name(Phase *job) { phase(job); }               \
    target static void series_##name(Series *job) { series(job); }            \
    target static int steps_##name(Formula *job, const Step **steps, int width) \
    {                                                                         \
        return take_steps(job, steps, width, fused);                          \
    }                                                                         \
    static const Loops name = {#name, piecewise_##name, phase_##name, series_##name, steps_##name};

#define ANY_PROCESSOR
#if defined(FP_FAST_FMA) || defined(__aarch64__)
DEFINE_LOOPS(baseline, ANY_PROCESSOR, 1)
#else
DEFINE_LOOPS(baseline, ANY_PROCESSOR, 0)
#endif
#if defined(__GNUC__) && defined(__x86_64__)
#define HAVE_AVX
DEFINE_LOOPS(avx2, __attribute__((target("avx2,fma"))), 1)
DEFINE_LOOPS(avx512, __attribute__((target("avx512f,fma"))), 1)
#endif

static const Loops *loops = &baseline;

/* Use the named set, or with NULL the widest. Return 0 if the processor lacks it. */
static int choose_loops(const char *name)
{
    const Loops *available[] = {
#ifdef HAVE_AVX
        __builtin_cpu_supports("avx512f") ? &avx512 : NULL,
        __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &avx2 : NULL,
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

/* Primitives */

#define FAST(function) (PyCFunction)(void (*)(void))function, METH_FASTCALL

static PyObject *call_piecewise(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    Py_buffer *out;
    Piecewise job;
    Held held;
    held.count = 0;

    int ok = require(count == 7, "expected 7 arguments")
        && (out = get_array(&held, args[0], 'd', 2, PyBUF_WRITABLE));
    if (ok) {
        job.out = out->buf, job.components = out->shape[0], job.size = out->shape[1];
        job.misses = 0;
        ok = get_pieces(&held, args + 1, &job, (Scope){job.size, 0, NULL});
    }
    if (ok) {
        void (*run)(Piecewise *) = loops->piecewise;
        Py_BEGIN_ALLOW_THREADS
        run(&job);
        Py_END_ALLOW_THREADS
    }
    release(&held);
    return ok ? PyLong_FromSsize_t(job.misses) : NULL;
}

static PyObject *call_phase(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    char space[sizeof(Rows) + 64];
    Scope scope = {-1, 0, (Rows *)on_a_cache_line(space)};
    Py_buffer *out = NULL;
    double angle = 0;
    Phase job;
    Held held;
    held.count = 0;

    int ok = require(count == 10, "expected 10 arguments");
    if (ok && args[0] != Py_None) {
        out = get_array(&held, args[0], 'd', 1, PyBUF_WRITABLE);
        if ((ok = out != NULL))
            job.out = out->buf, scope.size = out->shape[0];
    }
    ok = ok && get_phase(&held, args + 1, &job, scope);
    if (ok && out) {
        void (*run)(Phase *) = loops->phase;
        Py_BEGIN_ALLOW_THREADS
        run(&job);
        Py_END_ALLOW_THREADS
    } else if (ok) {
        angle = phase_of_one(&job);
    }
    release(&held);
    if (!ok)
        return NULL;
    return job.missed ? Py_NewRef(Py_None) : out ? Py_NewRef(args[0]) : PyFloat_FromDouble(angle);
}

/* The arguments of `phase` for one date, read once: that takes longer than the work itself. */
typedef struct {
    Phase job;
    Held held;
    Rows rows;
} BoundPhase;

static void free_bound_phase(PyObject *capsule)
{
    BoundPhase *bound = PyCapsule_GetPointer(capsule, NULL);
    release(&bound->held);
    PyMem_Free(bound);
}

static PyObject *call_bound_phase(PyObject *capsule, PyObject *const *args, Py_ssize_t count)
{
    Phase *job = &((BoundPhase *)PyCapsule_GetPointer(capsule, NULL))->job;
    PyObject *result;
    double a, b;
    if (!require(count == 2, "expected 2 arguments") || !get_float(args[0], &a)
        || !get_float(args[1], &b))
        return NULL;
    Py_BEGIN_CRITICAL_SECTION(capsule);
    job->date[0].tile[0] = a, job->date[1].tile[0] = b;
    const double angle = phase_of_one(job);
    result = job->missed ? Py_NewRef(Py_None) : PyFloat_FromDouble(angle);
    Py_END_CRITICAL_SECTION();
    return result;
}

static PyObject *call_bind_phase(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    static PyMethodDef method = {"bound_phase", FAST(call_bound_phase), "The phase at a date."};
    BoundPhase *bound = PyMem_Calloc(1, sizeof(BoundPhase));
    PyObject *capsule = bound ? PyCapsule_New(bound, NULL, free_bound_phase) : PyErr_NoMemory();
    if (!capsule) {
        PyMem_Free(bound);
        return NULL;
    }
    const int ok = require(count == 9, "expected 9 arguments")
        && get_phase(&bound->held, args, &bound->job, (Scope){-1, 0, &bound->rows});
    PyObject *function = ok ? PyCFunction_New(&method, capsule) : NULL;
    Py_DECREF(capsule);
    return function;
}

/* Whether each sum draws on earlier angles, and each term's power is in range. */
static int check_chain(const Series *job)
{
    const ptrdiff_t bases = 2 * job->argument_count, angles = bases + job->product_count;
    int ok = 1;
    for (ptrdiff_t k = 0; k < 2 * job->product_count; k++)
        ok &= job->factors[k] >= 0 && job->factors[k] < bases + k / 2;
    for (ptrdiff_t j = 0; j < job->term_count; j++) {
        const int32_t *term = job->terms + 3 * j;
        ok &= term[0] >= 0 && term[0] < angles && term[1] >= 0 && term[1] < angles;
        ok &= term[2] >= 0 && term[2] <= MAX_POWER;
    }
    return require(ok, "an angle's number or a term's power is out of range");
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
        && (amplitudes = get_array(&held, amplitudes_arg, 'f', 2, 0))
        && require(out->shape[0] % (amplitudes->itemsize == sizeof(float) ? 4 : 2) == 0
                       && out->shape[0] <= MAX_SUMS
                       && out->shape[1] == t->shape[0] && arguments->shape[1] >= 1
                       && factors->shape[1] == 2 && terms->shape[1] == 3
                       && amplitudes->shape[0] == terms->shape[0]
                       && amplitudes->shape[1] == 2 * out->shape[0],
                   "the arrays' shapes do not match");
    if (ok) {
        job.out = out->buf, job.sum_count = out->shape[0], job.t = t->buf, job.size = t->shape[0];
        job.arguments = arguments->buf;
        job.argument_count = arguments->shape[0], job.order = arguments->shape[1];
        job.factors = factors->buf, job.product_count = factors->shape[0];
        job.terms = terms->buf, job.amplitudes = amplitudes->buf, job.term_count = terms->shape[0];
        job.is_rough = amplitudes->itemsize == sizeof(float);
        ok = check_chain(&job);
    }
    if (ok) {
        workspace = PyMem_Calloc(2 * job.argument_count + job.product_count + 1, sizeof(Phasor));
        ok = workspace || PyErr_NoMemory();
    }
    if (ok) {
        job.phasors = (Phasor *)on_a_cache_line(workspace);
        void (*run)(Series *) = loops->series;
        Py_BEGIN_ALLOW_THREADS
        run(&job);
        Py_END_ALLOW_THREADS
    }
    PyMem_Free(workspace);
    release(&held);
    return ok ? Py_NewRef(Py_None) : NULL;
}

/* The results of a formula that ran on one element, as a tuple of floats. */
static PyObject *floats_of(const Array *results, Py_ssize_t count)
{
    PyObject *floats = PyTuple_New(count);
    for (Py_ssize_t k = 0; floats && k < count; k++) {
        PyObject *number = PyFloat_FromDouble(results[k].value->lanes[0]);
        if (!number || PyTuple_SetItem(floats, k, number) < 0)
            Py_CLEAR(floats);
    }
    return floats;
}

static PyObject *call_formula(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    Workspace space = {NULL};
    PyObject *result = NULL;
    Formula job;
    if (require(count == 6, "expected 6 arguments") && get_formula(&space, args, &job)) {
        TakeSteps *take = loops->take_steps;
        const Py_ssize_t result_count = job.result_count;
        int is_empty = 0;
        EACH(axis, job.axes) is_empty |= job.shape[axis] == 0;
        if (args[0] == Py_None) {
            job.result_count = 0; /* There are no arrays to write. */
            formula(&job, take);
        } else if (!is_empty) {
            Py_BEGIN_ALLOW_THREADS
            formula(&job, take);
            Py_END_ALLOW_THREADS
        }
        result = job.missed >= 0     ? PyLong_FromSsize_t(job.missed)
                 : args[0] == Py_None ? floats_of(job.results, result_count)
                                      : Py_NewRef(args[0]);
    }
    release_workspace(&space);
    return result;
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
    {"piecewise", FAST(call_piecewise), "Evaluate piecewise polynomials."},
    {"phase", FAST(call_phase), "Advance and wrap a phase."},
    {"bind_phase", FAST(call_bind_phase), "Make the phase a function of one date."},
    {"series", call_series, METH_VARARGS, "Sum trigonometric series."},
    {"formula", FAST(call_formula), "Run the steps of a formula."},
    {"instruction_set", call_instruction_set, METH_VARARGS,
     "Name the instruction set in use, after switching to the given one."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef_Slot slots[] = {
#ifdef Py_GIL_DISABLED
    {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
    {0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods,
                                 .m_slots = slots};

PyMODINIT_FUNC PyInit__kernel(void)
{
    choose_loops(NULL);
    return PyModuleDef_Init(&definition);
}
