#pragma once

#include "bridge.hpp"
#include "laws/law.hpp"

namespace sojourn::bridge {

/// The numbers of a Python sequence or a numpy array.
std::vector<double> to_numbers(py::handle values);

/// A law from its flat form, the `Parts` of _backend/law_types.py.
laws::Law to_law(py::handle parts);

}  // namespace sojourn::bridge
