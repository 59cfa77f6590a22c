#pragma once

#include <cstdint>
#include <functional>
#include <queue>
#include <vector>

#include "simulation/network.hpp"
#include "simulation/plan.hpp"

namespace sojourn::simulation {

/// A circuit that follows its units as they change. Each gate counts its working inputs, so a
/// change costs only the gates that it turns.
class Gates {
public:
    explicit Gates(const Circuit& circuit);

    /// Makes every unit up.
    void reset();

    bool up(Index node) const { return nodes_[node].up; }
    bool system_up() const { return nodes_.back().up; }

    /// Turns a unit that is not so already. Returns whether the system may have changed, or the
    /// unit to blame for its being down.
    bool set(Index unit, bool up) {
        Node* const nodes = nodes_.data();
        const Word stamp = ++clock_;
        bool noticed = false;
        for (Index at = unit;;) {
            Node& node = nodes[at];
            node.up = up;
            node.changed = stamp;
            noticed |= node.watched;
            if (node.parent == none) return (at + 1 < nodes_.size() && spread(at)) || noticed;
            Node& parent = nodes[node.parent];
            parent.surplus += 2 * up - 1;
            if (parent.surplus != up - 1) return noticed;
            parent.turned_by = at;
            at = node.parent;
        }
    }

    /// The unit to blame while the system is down, or `none`. From the top, each gate blames the
    /// input that turned it, or once that has turned back, the one that changed last.
    Index culprit();

private:
    struct Node {
        /// The working inputs, less those that an at_least gate needs.
        std::int32_t surplus = 0;
        /// The one gate that reads the node, if it is the only one and an at_least gate.
        Index parent = none;
        Index turned_by = none;
        bool up = true, watched = false;
        Word changed = 0;
    };
    struct Reader {
        Index gate, input;
    };

    bool spread(Index node);
    bool value(Index gate) const;
    Index blamed_input(Index gate) const;
    void link_readers();

    const Circuit& circuit_;
    std::vector<Node> nodes_, at_start_;
    std::vector<Index> first_reader_, path_;
    std::vector<Reader> readers_;
    std::vector<Network> networks_;
    std::priority_queue<Index, std::vector<Index>, std::greater<>> pending_;
    Word clock_ = 0;
};

}  // namespace sojourn::simulation
