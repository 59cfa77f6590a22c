#pragma once

#include "structure/diagram.hpp"

namespace sojourn::structure {

/// Variables, from the one asked first.
using Order = std::vector<Index>;

struct Built {
    Diagram diagram;
    Order order;
};

/// The diagram of a module in which every gate leads to the top, which is the last.
///
/// No rule finds a good order for every structure, so several race, gate by gate.
Built build_diagram(const Formula& module, Context& context);

/// Orders that follow from the shape of a module, and from no name or place in a list.
class Orders {
public:
    Orders(const Formula& module, Context& context);

    /// The orders are numbered from 0, the most promising first.
    int count() const;
    Order operator()(int rule) const;

    /// The gates, each after its inputs.
    std::vector<Index> schedule() const;

private:
    template <class Key>
    Order depth_first(const Key& key, std::vector<Index>* gates = nullptr) const;
    Order by_overlap(int flavour) const;
    Order by_weight() const;
    Order relaxed(const Order& start) const;
    void colour();

    const Formula& module_;
    Context& context_;
    /// The inputs of each node, by colour. Those of a network come as its diagram asks them.
    std::vector<std::vector<Index>> inputs_;
    std::vector<Index> readers_, by_colour_;
    /// The number of variables under each node, if they are counted once for each path.
    std::vector<double> leaves_, depth_;
};

}  // namespace sojourn::structure
