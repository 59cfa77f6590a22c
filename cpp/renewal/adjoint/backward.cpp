#include "renewal/adjoint/backward.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "renewal/collocation/march.hpp"

namespace sojourn::renewal {
namespace {

/// With u the worth, w the earnings of states and r those of edges e from i to j,
/// du_i = dw_i + sum over e of dQ_e * (du_j - dw_i + dr_e). Further nodes supply dw and dr.
class Reversal {
public:
    Reversal(const Network& forward, const Earnings& earnings, double horizon)
        : horizon_(horizon), is_total_(earnings.is_total) {
        for (const Node& node : forward.nodes) add_node(node.mean);
        clock_ = add_node(horizon);
        initial[clock_] = 1;
        for (std::size_t state = 0; state < forward.nodes.size(); ++state) {
            const double earning = earnings.states[state];
            const std::size_t loss = earning == 0 ? 0 : add_node(horizon);
            if (earning != 0) supply(state, earning), supply(loss, -earning);
            for (const Link& link : forward.links_from(state)) {
                add_link(link, link.target);
                if (earning != 0) add_link(link, loss);
                if (earnings.edges.empty() || earnings.edges[link.edge] == 0) continue;
                add_link(link, add_node(horizon));
                initial.back() = earnings.edges[link.edge];
            }
        }
        std::ranges::stable_sort(network.links, {}, &Link::source);
        for (std::size_t e = 0; e < network.links.size(); ++e) {
            const Link& link = network.links[e];
            Node& node = network.nodes[link.source];
            if (node.last_link == 0) node.first_link = e;
            node.last_link = e + 1;
            node.rest -= link.chance;
            node.has_fixed_link |= link.is_fixed();
        }
    }

    Network network;
    std::vector<double> initial;

private:
    std::size_t add_node(double mean) {
        network.reached.push_back(network.nodes.size());
        network.nodes.push_back({.mean = mean});
        initial.push_back(0);
        return network.reached.back();
    }

    void add_link(Link link, std::size_t source) {
        link.target = std::exchange(link.source, source);
        network.links.push_back(std::move(link));
    }

    /// A level comes at once. A total grows evenly, as by a uniform law.
    void supply(std::size_t node, double earning) {
        if (!is_total_) {
            initial[node] = earning;
            return;
        }
        Link even{clock_, node, 0, earning * horizon_};
        even.survival.append(horizon_, Lanes{{even.chance / 2, -even.chance / 2}});
        even.corners.push_back({0, 1, std::abs(earning)});
        network.links.push_back(std::move(even));
    }

    double horizon_;
    bool is_total_;
    std::size_t clock_ = 0;
};

}  // namespace

Courses entries_of(Network network, const Question& question, double horizon, double tolerance,
                   Sheet& sheet, Context& context) {
    // The solver keeps the entries only to states with a continuous link.
    for (Node& node : network.nodes) node.has_continuous_link = true;
    auto jumps = follow_jumps(network, question, horizon, tolerance, sheet, context);
    Marched marched = march(network, question, jumps, horizon, tolerance, sheet, context);
    Courses courses{{}, marched.error};
    for (std::size_t state = 0; state < marched.entries.size(); ++state) {
        courses.of_state.push_back(
            {std::move(marched.entries[state]), std::move(jumps[state].all)});
    }
    return courses;
}

Courses worth_of(const Network& network, const Earnings& earnings, double t, double horizon,
                 double tolerance, Context& context) {
    Reversal reversal(network, earnings, horizon);
    const std::vector<double> nothing(reversal.initial.size());
    Question question;
    question.initial = reversal.initial, question.times = {&t, 1};
    question.state_gauge = nothing, question.rows = 1;
    Sheet sheet(question, context);
    return entries_of(std::move(reversal.network), question, horizon, tolerance, sheet, context);
}

}  // namespace sojourn::renewal
