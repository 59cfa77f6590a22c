#include "markov/elimination/dissection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace sojourn::markov {
namespace {

constexpr std::size_t leaf = 16;

struct Graph {
    Chain out, into;

    template <class Visit>
    void each_neighbour(State state, const Visit& visit) const {
        out.each_move(state, [&](State other, double) { visit(other); });
        into.each_move(state, [&](State other, double) { visit(other); });
    }

    double degree(State s) const {
        return static_cast<double>(out.starts[s + 1] - out.starts[s] + into.starts[s + 1] -
                                   into.starts[s]);
    }
};

double flops_of(std::size_t eliminated, std::size_t size) {
    const auto cube = [](std::size_t k) { return std::pow(static_cast<double>(k), 3); };
    return 2 * (cube(size) - cube(size - eliminated)) / 3;
}

/// Sorts the states so that each cut comes after the two sides that it parts.
class Cutter {
public:
    explicit Cutter(Graph graph) : graph_(graph), order_(graph.out.size()), level_(order_.size()) {
        std::iota(order_.begin(), order_.end(), 0);
        // A state linked to very many others would leave the search with no narrow level.
        const double crowd = 10 * std::sqrt(static_cast<double>(order_.size()));
        const auto hubs = std::stable_partition(order_.begin(), order_.end(),
                                                [&](State s) { return graph.degree(s) < crowd; });
        close({hubs, order_.end()});
        open_.emplace_back(order_.begin(), hubs);
    }

    /// The groups in their order of elimination, or none once they are seen to cost too much.
    std::vector<std::span<State>> groups(double most_flops, Context& context) {
        while (!open_.empty() && flops_ <= most_flops) {
            const auto states = open_.back();
            open_.pop_back();
            if (states.size() <= leaf)
                close(states);
            else if (!split_unlinked(states))
                cut(states);
            if (states.size() > 256) context.poll();
        }
        if (flops_ > most_flops) return {};
        std::ranges::sort(closed_, {}, [](std::span<State> group) { return group.data(); });
        return std::move(closed_);
    }

private:
    static constexpr State unseen = -1;

    void close(std::span<State> group) {
        if (!group.empty()) closed_.push_back(group);
        flops_ += flops_of(group.size(), group.size());
    }

    void forget(std::span<const State> states) {
        for (const State state : states) level_[state] = unseen;
        found_.clear();
    }

    void search(State root) {
        level_[root] = 0;
        found_.push_back(root);
        for (std::size_t k = found_.size() - 1; k < found_.size(); ++k)
            graph_.each_neighbour(found_[k], [&](State other) {
                if (level_[other] != unseen) return;
                level_[other] = level_[found_[k]] + 1;
                found_.push_back(other);
            });
    }

    /// Opens each connected piece by itself, unless there is only one.
    bool split_unlinked(std::span<State> states) {
        forget(states);
        for (const State root : states) {
            if (level_[root] != unseen) continue;
            const std::size_t first = found_.size();
            search(root);
            if (found_.size() - first == states.size()) return false;
            open_.push_back(states.subspan(first, found_.size() - first));
        }
        std::ranges::copy(found_, states.begin());
        return true;
    }

    /// Cuts at the middle level of a search from the far end of the last one.
    void cut(std::span<State> states) {
        const State far = found_.back();
        forget(states);
        search(far);
        const State depth = level_[found_.back()];
        if (depth < 2) return close(states);
        const State middle = std::clamp(level_[found_[found_.size() / 2]], 1, depth - 1);
        const auto level_of = [&](State state) { return level_[state]; };
        const auto at = std::ranges::equal_range(found_, middle, {}, level_of);
        const auto beyond = std::copy(found_.begin(), at.begin(), states.begin());
        const auto parting = std::copy(at.end(), found_.end(), beyond);
        std::ranges::copy(at, parting);
        open_.emplace_back(states.begin(), beyond);
        open_.emplace_back(beyond, parting);
        close({parting, states.end()});
    }

    Graph graph_;
    std::vector<State> order_, level_, found_;
    std::vector<std::span<State>> open_, closed_;
    double flops_ = 0;
};

}  // namespace

std::optional<Plan> dissect(Chain out, Chain into, double most_flops, Context& context) {
    const Graph graph{out, into};
    Cutter cutter(graph);
    const auto groups = cutter.groups(most_flops, context);
    if (groups.empty()) return {};
    std::vector<std::size_t> home(out.size()), listed_in(out.size(), groups.size());
    for (std::size_t f = 0; f < groups.size(); ++f)
        for (const State state : groups[f]) home[state] = f;

    Plan plan{std::vector<Front>(groups.size())};
    double widest = 0;
    for (std::size_t f = 0; f < groups.size(); ++f) {
        Front& front = plan.fronts[f];
        front.states.assign(groups[f].begin(), groups[f].end());
        front.eliminated = groups[f].size();
        std::size_t parent = groups.size();
        const auto link = [&](State state) {
            if (home[state] <= f || std::exchange(listed_in[state], f) == f) return;
            front.states.push_back(state);
            parent = std::min(parent, home[state]);
        };
        for (const State state : groups[f]) graph.each_neighbour(state, link);
        for (const std::size_t child : front.children)
            std::ranges::for_each(plan.fronts[child].states, link);
        if (parent < groups.size()) plan.fronts[parent].children.push_back(f);

        const auto size = static_cast<double>(front.states.size() + 4);
        plan.flops += flops_of(front.eliminated, front.states.size());
        plan.bytes += 16 * size * static_cast<double>(front.eliminated) + 256;
        widest = std::max(widest, size);
        if (plan.flops > most_flops) return {};
        if (f % 256 == 255) context.poll();
    }
    plan.bytes += 16 * widest * widest;
    return plan;
}

}  // namespace sojourn::markov
