#include "bridge.hpp"

namespace sojourn::bridge {

void bind_laws(py::module_) {}

}  // namespace sojourn::bridge
