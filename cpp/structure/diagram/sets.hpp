#pragma once

#include "structure/diagram/store.hpp"
#include "structure/program.hpp"

namespace sojourn::structure {

/// The family of the minimal cut sets, or path sets, of a monotone function, after Rauzy (1993).
Edge minimal_family(Store& store, Edge function, bool paths);

/// The minimal sets of a monotone program, the smallest first, read off their family on demand.
class MinimalSets {
public:
    MinimalSets(const Program& program, bool paths, Index max_order, Work& work);

    /// The next sets, at most `most` and all of the same order. None are left when it is empty.
    std::vector<std::vector<Index>> next(std::size_t most);

private:
    /// A family, and the orders of its sets: bit i of `orders` stands for `least` + i, and the top
    /// bit for anything from there to `most`.
    struct Node {
        Index input, with, without, least, most;
        std::uint64_t orders;

        bool may_have(Index order) const;
    };
    struct Branch {
        Index node, taken;
    };

    std::vector<Node> nodes_;
    std::vector<Branch> waiting_;
    std::vector<Index> members_;
    Index root_ = 0, order_ = 0, next_order_ = 0, last_order_ = 0;
};

}  // namespace sojourn::structure
