#include "bridge.hpp"

namespace sojourn::bridge {

Context python_context(py::handle progress) {
    auto tick = [progress](double done) {
        py::gil_scoped_acquire gil;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        if (progress && !progress.is_none() && done >= 0) progress(done);
    };
    auto reserve = [](double bytes, std::string_view what, std::string_view remedy) {
        py::gil_scoped_acquire gil;
        py::module_::import("sojourn._memory").attr("require_memory")(bytes, what, remedy);
    };
    return {tick, reserve};
}

}  // namespace sojourn::bridge
