#include "bridge.hpp"

namespace sojourn::bridge {

void bind_renewal(py::module_) {}

}  // namespace sojourn::bridge
