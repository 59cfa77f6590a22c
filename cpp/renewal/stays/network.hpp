#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "renewal/kernel.hpp"
#include "renewal/stays/profile.hpp"
#include "shared/context.hpp"

namespace sojourn::renewal {

/// One way out of a state, up to the horizon: an edge's fixed times, or its continuous part.
struct Link {
    std::size_t source, target;
    /// The number of the kernel's edge.
    std::size_t edge;
    double chance = 0;
    /// The chance that a stay ends this way, and later than x.
    Profile survival{};
    /// The fixed times, if the link is of that kind.
    std::vector<Atom> atoms{};
    /// Where its law is not smooth. A fixed time is a corner of order 0.
    std::vector<laws::Corner> corners{};
    /// The chance that a stay ends by this edge after the horizon. Only a past needs it.
    double late = 0;
    /// Only where rates of moves are read: the times at which the race has a fractional power,
    /// and the density of the link at x, given that its rivals last until `outlasted`.
    std::vector<double> rough_times{};
    std::function<double(double x, double outlasted)> density{};

    bool is_fixed() const { return !atoms.empty(); }
};

struct Node {
    std::size_t first_link = 0, last_link = 0;
    /// The chance that a stay outlasts the horizon.
    double rest = 1;
    /// The mean of a stay, cut off at the horizon.
    double mean = 0;
    bool has_continuous_link = false, has_fixed_link = false;
};

/// The part of a kernel that a question can reach, tabulated.
struct Network {
    std::vector<Node> nodes;
    std::vector<Link> links;
    /// The states that can be entered.
    std::vector<std::size_t> reached;

    std::span<const Link> links_from(std::size_t state) const {
        const Node& node = nodes[state];
        return std::span(links).subspan(node.first_link, node.last_link - node.first_link);
    }
};

/// What the tables are held to, for an answer within `tolerance`.
inline double tolerance_of_tables(double tolerance) { return std::max(1e-15, tolerance / 200); }

/// `tolerance` bounds the error of each link's survival, relative to its chance and to its mean.
Network tabulate(const Kernel& kernel, const Question& question, double horizon, double tolerance,
                 Context& context);

}  // namespace sojourn::renewal
