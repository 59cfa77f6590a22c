#pragma once

#include "bridge.hpp"
#include "renewal/kernel.hpp"

namespace sojourn::bridge {

/// A kernel from its flat form, the `Kernel` of _backend/renewal_types.py.
renewal::Kernel to_kernel(py::handle stays);

}  // namespace sojourn::bridge
