# The C side of a compiled measure: `from sojourn.loops cimport Function`.

# Reads `x`, and writes `values` and, unless it is NULL, `gradients`. Returns 0, or else 1 with NaN
# in the results. It may be called without the GIL, and from several threads at once.
ctypedef int (*Entry)(
    const void* data, const double* x, double* values, double* gradients
) noexcept nogil


cdef class Function:
    # `entry(data, ...)` is valid for as long as this object lives.
    cdef Entry entry
    cdef const void* data
    # The number of parameters, and of entries in one answer.
    cdef readonly Py_ssize_t inputs, outputs

    cdef Entry _kernel
    cdef const void* _program
    cdef bint _brief

    # For a measure that is one number. Both give NaN where there is no answer.
    cdef double evaluate(self, const double* x) noexcept nogil
    cdef double differentiate(self, const double* x, double* gradient) noexcept nogil
