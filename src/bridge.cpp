#include "bridge.hpp"

#include <chrono>
#include <exception>
#include <optional>
#include <thread>

namespace sojourn::bridge {
namespace {

/// Runs a step that may wait for the GIL. While it exits, Python before 3.14 ends such a thread by
/// unwinding its stack, which no destructor that needs the GIL survives. The thread sleeps instead.
template <class Step>
void unless_exiting(const Step& step) {
    struct Guard {
        int thrown = std::uncaught_exceptions();
        bool returned = false;

        ~Guard() {
            while (!returned && std::uncaught_exceptions() == thrown)
                std::this_thread::sleep_for(std::chrono::hours(1));
        }
    } guard;
    step();
    guard.returned = true;
}

template <class Call>
void with_gil(const Call& call) {
    std::optional<py::gil_scoped_acquire> gil;
    unless_exiting([&] {
        gil.emplace();
        call();
    });
}

}  // namespace

WithoutGil::~WithoutGil() noexcept(false) {
    unless_exiting([&] { PyEval_RestoreThread(state_); });
}

Context python_context(py::handle progress, const char* memory_check) {
    auto tick = [progress](double done) {
        with_gil([&] {
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            if (progress && !progress.is_none() && done >= 0) progress(done);
        });
    };
    auto reserve = [memory_check](double bytes, std::string_view what, std::string_view remedy) {
        with_gil([&] {
            py::module_::import("sojourn._memory").attr(memory_check)(bytes, what, remedy);
        });
    };
    return {tick, reserve};
}

}  // namespace sojourn::bridge
