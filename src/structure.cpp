#include "bridge.hpp"

namespace sojourn::bridge {

void bind_structure(py::module_) {}

}  // namespace sojourn::bridge
