# cython: language_level=3, auto_pickle=False, boundscheck=False, wraparound=False
# cython: binding=False, always_allow_keywords=True
"""Carries one call of a compiled measure to the core, from Python or from C.

Whatever is not a plain vector with a plain answer is handed to the methods of the subclass.
"""

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from libc.math cimport NAN
from libc.stdint cimport uintptr_t

cnp.import_array()

cdef enum:
    MOST_LISTED = 128


cdef class Function:
    """The base of the objects that `compile` returns."""

    def __cinit__(self):
        self.entry = call
        self.data = <const void*>self

    def _connect(self, inputs, outputs, uintptr_t kernel, uintptr_t program, bint brief):
        self.inputs, self.outputs = inputs, outputs
        self._program = <const void*>program
        self._kernel = <Entry>kernel
        self._brief = brief and kernel != 0

    def _addresses(self):
        return <uintptr_t>self.entry, <uintptr_t>self.data

    cdef double evaluate(self, const double* x) noexcept nogil:
        cdef double value = NAN
        if self.outputs == 1:
            call(self.data, x, &value, NULL)
        return value

    cdef double differentiate(self, const double* x, double* gradient) noexcept nogil:
        cdef double value = NAN
        if self.outputs == 1:
            call(self.data, x, &value, gradient)
        return value

    def __call__(self, x, *, out=None, workers=1):
        """The measure at a vector of shape (k,), or at each row of a batch of shape (n, k)."""
        cdef double value
        if out is None and is_one(workers) and quickly(self, x, &value, NULL):
            return value
        return self._values(x, out, workers)

    def gradient(self, x, *, out=None, workers=1):
        """The derivative by each parameter, along a last axis."""
        cdef double value
        if out is None and is_one(workers) and self._brief:
            slopes = vector(self.inputs)
            if quickly(self, x, &value, <double*>cnp.PyArray_DATA(slopes)):
                return slopes
        return self._gradients(x, out, workers)

    def value_and_gradient(self, x, *, workers=1):
        """Both at once, as `scipy.optimize.minimize` takes them with `jac=True`."""
        cdef double value
        if is_one(workers) and self._brief:
            slopes = vector(self.inputs)
            if quickly(self, x, &value, <double*>cnp.PyArray_DATA(slopes)):
                return value, slopes
        return self._both(x, workers)


cdef inline bint is_one(workers):
    return type(workers) is int and workers == 1


cdef inline cnp.ndarray vector(cnp.npy_intp size):
    return cnp.PyArray_SimpleNew(1, &size, cnp.NPY_DOUBLE)


cdef inline bint quickly(Function f, x, double* value, double* gradient):
    """Answers an array or a list of floats, unless that is slow or the core declines it."""
    cdef double listed[MOST_LISTED]
    cdef const double* numbers = listed
    cdef Py_ssize_t i
    if not f._brief:
        return False
    if cnp.PyArray_CheckExact(x):
        if not is_vector(<cnp.ndarray>x, f.inputs):
            return False
        numbers = <const double*>cnp.PyArray_DATA(<cnp.ndarray>x)
    elif (type(x) is list or type(x) is tuple) and len(x) == f.inputs <= MOST_LISTED:
        for i in range(f.inputs):
            item = x[i]
            if PyFloat_Check(item):
                listed[i] = PyFloat_AS_DOUBLE(item)
            elif type(item) is int and -1e15 < item < 1e15:
                listed[i] = item
            else:
                return False
    elif f.inputs == 1 and PyFloat_Check(x):
        listed[0] = PyFloat_AS_DOUBLE(x)
    else:
        return False
    return f._kernel(f._program, numbers, value, gradient) == 0


cdef inline bint is_vector(cnp.ndarray x, Py_ssize_t size) noexcept:
    return (
        cnp.PyArray_NDIM(x) == 1
        and cnp.PyArray_DIM(x, 0) == size
        and cnp.PyArray_TYPE(x) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(x)
    )


cdef int call(const void* data, const double* x, double* values, double* gradients) noexcept nogil:
    cdef Py_ssize_t i
    if (<Function>data)._kernel != NULL:
        if (<Function>data)._kernel((<Function>data)._program, x, values, gradients) == 0:
            return 0
    for i in range((<Function>data).outputs):
        values[i] = NAN
    if gradients != NULL:
        for i in range((<Function>data).outputs * (<Function>data).inputs):
            gradients[i] = NAN
    return not through_python(data, x, values, gradients)


cdef bint through_python(
    const void* data, const double* x, double* values, double* gradients
) noexcept with gil:
    return (<object>data)._fill(<uintptr_t>x, <uintptr_t>values, <uintptr_t>gradients) == 0
