#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <span>
#include <vector>

#include "shared/context.hpp"
#include "shared/errors.hpp"

namespace sojourn::bridge {

namespace py = pybind11;

/// A contiguous array, converted on the way in if need be.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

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
/// SOJOURN_MEMORY_LIMIT. It takes the GIL as it needs it. `progress` must outlive it.
Context python_context(py::handle progress = {});

/// Runs `solve(context)` without the GIL.
template <class Solve>
auto released(py::handle progress, const Solve& solve) {
    Context context = python_context(progress);
    py::gil_scoped_release release;
    return solve(context);
}

inline void require(bool holds, const char* message) {
    if (!holds) throw ModelError(message);
}

}  // namespace sojourn::bridge
