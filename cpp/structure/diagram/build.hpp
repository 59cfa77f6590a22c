#pragma once

#include "structure/diagram/diagram.hpp"
#include "structure/diagram/orders.hpp"

namespace sojourn::structure {

struct Built {
    Diagram diagram;
    Order order;
};

/// The diagram of a module in which every gate leads to the top, which is the last.
///
/// No rule finds a good order for every structure, so several race, gate by gate.
Built build_diagram(const Formula& module, Context& context);

}  // namespace sojourn::structure
