#pragma once

#include "structure/step.hpp"

namespace sojourn::structure {

/// A finished decision diagram, in which level i asks input i.
///
/// Node 0 is the constant. The others lie level by level, so that a node leads only to later ones
/// and one sweep gives every chance, as a sum of products with no subtraction.
class Diagram final : public Step {
public:
    struct Node {
        Edge high, low;
    };

    Buffer<Node> nodes{Node{always, always}};
    /// Level i has the nodes from `starts[i]` up to `starts[i + 1]`.
    std::vector<Index> starts{1};
    Edge top = always;

    Index levels() const { return static_cast<Index>(starts.size() - 1); }

    Chance evaluate(Chances in, Work& work) const override;
    void slopes(Chances in, std::span<double> out, Work& work) const override;
    void decisive(Chances in, std::span<double> out, Work& work) const override;
    void held(Chances in, std::span<Held> out, Work& work) const override;
    Edge unfold(const Edges& inputs, Chooser& chooser, Work& work) const override;

    /// The level of an edge's node. The constant lies below the last.
    Index level_of(Edge edge) const;

private:
    /// Sets `work.weights[e]` to the chance of arriving by edge e, and meanwhile calls
    /// `visit(level, node, chance of arriving plain, chance of arriving negated)`.
    template <class Visit>
    void descend(Chances in, Work& work, const Visit& visit) const;
};

}  // namespace sojourn::structure
