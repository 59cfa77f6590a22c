#pragma once

#include "structure/formula.hpp"

namespace sojourn::structure {

/// Variables, from the one asked first.
using Order = std::vector<Index>;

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
    Order smallest_first() const;
    Order largest_first() const;
    Order by_overlap(bool large_first) const;
    Order by_weight() const;
    Order relaxed(const Order& start) const;
    void colour();

    const Formula& module_;
    Context& context_;
    /// The inputs of each node, by colour. Those of a network come as its diagram asks them.
    std::vector<std::vector<Index>> inputs_;
    std::vector<Index> readers_, by_colour_;
    /// The number of variables under each node, if they are counted once for each path.
    std::vector<double> leaves_;
};

}  // namespace sojourn::structure
