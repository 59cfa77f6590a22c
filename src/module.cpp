#include <new>

#include "bridge.hpp"
#include "shared/errors.hpp"

namespace sojourn::bridge {

void bind_dependence(py::module_ module);
void bind_laws(py::module_ module);
void bind_markov(py::module_ module);
void bind_renewal(py::module_ module);
void bind_simulation(py::module_ module);
void bind_reward(py::module_ module);
void bind_structure(py::module_ module);
void bind_tape(py::module_ module);
void bind_table(py::module_ module);
void bind_text(py::module_ module);

namespace {

void raise_as(const char* name, const char* message) {
    py::set_error(py::module_::import("sojourn._errors").attr(name), message);
}

void translate(std::exception_ptr thrown) {
    try {
        if (thrown) std::rethrow_exception(thrown);
    } catch (const ModelError& error) {
        raise_as("ModelError", error.what());
    } catch (const LimitError& error) {
        raise_as("LimitError", error.what());
    } catch (const std::bad_alloc&) {
        raise_as("LimitError",
                 "the machine ran out of memory. Free some, or set SOJOURN_MEMORY_LIMIT to what "
                 "this process may use, so that such work is refused before it starts.");
    }
}

}  // namespace
}  // namespace sojourn::bridge

PYBIND11_MODULE(_core, module) {
    using namespace sojourn::bridge;
    py::register_local_exception_translator(translate);
    bind_laws(module.def_submodule("laws"));
    bind_markov(module.def_submodule("markov"));
    bind_dependence(module.def_submodule("dependence"));
    bind_renewal(module.def_submodule("renewal"));
    bind_simulation(module.def_submodule("simulation"));
    bind_reward(module.def_submodule("reward"));
    bind_structure(module.def_submodule("structure"));
    bind_tape(module.def_submodule("tape"));
    bind_table(module.def_submodule("table"));
    bind_text(module.def_submodule("text"));
}
