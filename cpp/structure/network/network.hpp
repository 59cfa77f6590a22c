#pragma once

#include "structure/diagram/diagram.hpp"

namespace sojourn::structure {

/// The links that the source can get at, in an order that keeps few vertices between the links
/// already decided and those to come.
std::vector<Index> link_order(const Network& network, Context& context);

/// Which input of the network's gate each level of its diagram asks.
std::vector<Index> network_levels(const Network& network, Context& context);

/// The diagram that says whether the source reaches the sink. It decides the links in turn, and
/// merges the cases that look alike from the vertices with links still to come.
/// Of `inputs`, those of the gate, it only minds which are `always`.
Diagram network_diagram(const Network& network, const std::vector<Index>& levels,
                        const Edges& inputs, Context& context);

}  // namespace sojourn::structure
