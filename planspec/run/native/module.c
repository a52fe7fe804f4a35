/* The Python module `_machine`. _machine.pyi describes its functions. */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdlib.h>

#include "machine.h"

typedef struct {
    int dimensions, item_size, flags;
} Kind;

/* Gives the number of views that must be released, and sets an exception if an argument is not of its kind.
 */
static int open_arrays(PyObject *arguments, const Kind *kinds, int count, Py_buffer *views) {
    int opened = 0;
    if (PyTuple_Size(arguments) != count) PyErr_Format(PyExc_TypeError, "it takes %d arrays", count);
    for (; opened < count && !PyErr_Occurred(); opened++) {
        const Kind *kind = &kinds[opened];
        Py_buffer *view = &views[opened];
        if (PyObject_GetBuffer(PyTuple_GetItem(arguments, opened), view, PyBUF_C_CONTIGUOUS | kind->flags))
            break;
        if (view->ndim != kind->dimensions || view->itemsize != kind->item_size)
            PyErr_Format(PyExc_TypeError, "array %d is of the wrong kind", opened + 1);
    }
    return opened;
}

/* Releases the views. Tells whether all went well, and otherwise leaves an exception set. */
static int close_arrays(Outcome outcome, Py_buffer *views, int opened) {
    while (opened) PyBuffer_Release(&views[--opened]);
    if (PyErr_Occurred()) return 0;
    if (outcome == NO_MEMORY) PyErr_NoMemory();
    if (outcome == MALFORMED) PyErr_SetString(PyExc_ValueError, "the arrays do not fit each other");
    return outcome == DONE;
}

static Table table_of(const Py_buffer *view) { return (Table){view->buf, view->shape[0], view->shape[1]}; }

static PyObject *run(PyObject *Py_UNUSED(module), PyObject *arguments) {
    enum { CODE, OUTPUTS, ADDENDS, SIZES, KEYS, BY_KEY, NUMBERS, COLUMNS, SERIES, RESULTS, COUNT };
    static const Kind kinds[COUNT] = {
        {1, 4, 0}, {1, 4, 0}, {2, 4, 0}, {1, 8, 0}, {1, 2, 0},
        {2, 8, 0}, {2, 8, 0}, {2, 8, 0}, {2, 8, 0}, {2, 8, PyBUF_WRITABLE},
    };
    Py_buffer views[COUNT];
    const int opened = open_arrays(arguments, kinds, COUNT, views);
    Outcome outcome = MALFORMED;
    Sums sums = {0};
    if (!PyErr_Occurred() && views[OUTPUTS].shape[0] == views[RESULTS].shape[0] && views[ADDENDS].shape[1] == 3 &&
        views[SIZES].shape[0] == views[NUMBERS].shape[1] && views[SIZES].shape[0] == views[KEYS].shape[0]) {
        const Task task = {
            .code = views[CODE].buf,
            .code_length = views[CODE].shape[0],
            .outputs = views[OUTPUTS].buf,
            .addends = views[ADDENDS].buf,
            .addend_count = views[ADDENDS].shape[0],
            .sizes = views[SIZES].buf,
            .keys = views[KEYS].buf,
            .by_key = table_of(&views[BY_KEY]),
            .numbers = table_of(&views[NUMBERS]),
            .columns = table_of(&views[COLUMNS]),
            .series = table_of(&views[SERIES]),
            .results = table_of(&views[RESULTS]),
        };
        PyThreadState *thread = PyEval_SaveThread();
        outcome = run_task(&task, &sums);
        PyEval_RestoreThread(thread);
    }
    PyObject *found = NULL;
    if (close_arrays(outcome, views, opened))
        found = PyBytes_FromStringAndSize((const char *)sums.at, sums.lines * sums.length * sizeof(double));
    free(sums.memory);
    return found;
}

/* A counting sort. NumPy's gives the inverse order, by which moving a column misses the cache at every row.
 */
static Outcome rank_rows(const uint16_t *keys, ptrdiff_t rows, int64_t *sizes, ptrdiff_t groups,
                         int64_t *places) {
    for (ptrdiff_t group = 0; group < groups; group++) sizes[group] = 0;
    for (ptrdiff_t row = 0; row < rows; row++) {
        if (keys[row] >= groups) return MALFORMED;
        sizes[keys[row]]++;
    }
    int64_t *next = calloc(groups + 1, sizeof(int64_t));
    if (!next) return NO_MEMORY;
    for (ptrdiff_t group = 0; group < groups; group++) next[group + 1] = next[group] + sizes[group];
    for (ptrdiff_t row = 0; row < rows; row++) places[row] = next[keys[row]]++;
    free(next);
    return DONE;
}

static PyObject *rank(PyObject *Py_UNUSED(module), PyObject *arguments) {
    enum { KEYS, SIZES, PLACES, COUNT };
    static const Kind kinds[COUNT] = {{1, 2, 0}, {1, 8, PyBUF_WRITABLE}, {1, 8, PyBUF_WRITABLE}};
    Py_buffer views[COUNT];
    const int opened = open_arrays(arguments, kinds, COUNT, views);
    const Py_buffer *keys = &views[KEYS], *sizes = &views[SIZES], *places = &views[PLACES];
    Outcome outcome = MALFORMED;
    if (!PyErr_Occurred() && keys->shape[0] == places->shape[0])
        outcome = rank_rows(keys->buf, keys->shape[0], sizes->buf, sizes->shape[0], places->buf);
    return close_arrays(outcome, views, opened) ? Py_NewRef(Py_None) : NULL;
}

static PyMethodDef functions[] = {{"run", run, METH_VARARGS, NULL}, {"rank", rank, METH_VARARGS, NULL}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_machine", .m_methods = functions};

PyMODINIT_FUNC PyInit__machine(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddStringConstant(module, "OPERATIONS", OPERATION_NAMES) ||
                   PyModule_AddIntConstant(module, "LANE", LANE)))
        Py_CLEAR(module);
    return module;
}
