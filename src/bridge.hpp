#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <span>
#include <vector>

#include "shared/context.hpp"
#include "shared/errors.hpp"

namespace sojourn::bridge {

namespace py = pybind11;

/// numpy's NPY_ARRAY_ALIGNED. A field of a packed record, for one, lacks it.
constexpr int aligned = 0x0100;

/// A contiguous, aligned array, converted on the way in if need be.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast | aligned>;

template <class T>
std::span<const T> view(const Array<T>& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::span<T> mutable_view(Array<T>& array) {
    return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

/// Hands a vector to numpy without copying it.
template <class T>
Array<T> to_array(std::vector<T>&& values) {
    auto* held = new std::vector<T>(std::move(values));
    py::capsule owner(held, [](void* p) { delete static_cast<std::vector<T>*>(p); });
    return Array<T>(static_cast<py::ssize_t>(held->size()), held->data(), owner);
}

/// A context that answers Ctrl-C, calls `progress(done)` unless that is None, and holds
/// SOJOURN_MEMORY_LIMIT by the function of _memory.py that is named. It takes the GIL as it needs
/// it. `progress` must outlive it.
Context python_context(py::handle progress = {}, const char* memory_check = "require_memory");

/// Releases the GIL while it lives. Unlike `py::gil_scoped_release`, it does not abort the process
/// if Python exits while a daemon thread is in a kernel.
class WithoutGil {
public:
    WithoutGil() : state_(PyEval_SaveThread()) {}
    WithoutGil(const WithoutGil&) = delete;
    ~WithoutGil() noexcept(false);

private:
    PyThreadState* state_;
};

/// Runs `solve(context)` without the GIL.
template <class Solve>
auto released(py::handle progress, const Solve& solve) {
    Context context = python_context(progress);
    const WithoutGil unlocked;
    return solve(context);
}

inline void require(bool holds, const char* message) {
    if (!holds) throw ModelError(message);
}

}  // namespace sojourn::bridge
