#include "bridge.hpp"

namespace sojourn::bridge {

void bind_markov(py::module_) {}

}  // namespace sojourn::bridge
