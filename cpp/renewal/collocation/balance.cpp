#include "renewal/collocation/balance.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "shared/simd.hpp"

namespace sojourn::renewal {
namespace {

constexpr std::size_t none = static_cast<std::size_t>(-1);
constexpr Block identity = [] {
    Block block{};
    for (std::size_t k = 0; k < terms; ++k) block[k][k] = 1;
    return block;
}();

/// Gauss-Jordan in place, by operations on columns, with partial pivoting.
SOJOURN_VECTORISED Block inverse(Block a) noexcept {
    std::array<std::size_t, terms> swapped;
    for (std::size_t k = 0; k < terms; ++k) {
        std::size_t best = k;
        double largest = std::abs(a[k][k]);
        for (std::size_t j = k + 1; j < terms; ++j) {
            best = std::abs(a[j][k]) > largest ? j : best;
            largest = std::max(largest, std::abs(a[j][k]));
        }
        // Row k is used up, and makes room for that of the inverse.
        const Lanes kept = affine(1, -1, identity[k]);
        Lanes pivot = a[best] * kept;
        add(pivot, identity[k]);
        pivot = affine(0, 1 / a[best][k], pivot);
        a[best] = a[k], swapped[k] = best;
        for (Lanes& column : a) {
            const double factor = -column[k];
#pragma omp simd
            for (std::size_t q = 0; q < terms; ++q)
                column[q] = column[q] * kept[q] + factor * pivot[q];
        }
        a[k] = pivot;
    }
    for (std::size_t k = terms; k--;) {
        if (swapped[k] == k) continue;
        for (Lanes& column : a) std::swap(column[k], column[swapped[k]]);
    }
    return a;
}

SOJOURN_VECTORISED void add_to(Block& total, const Block& a, const Block& b) noexcept {
    add_product(total, a, b);
}

SOJOURN_VECTORISED void add_to(Lanes& total, const Block& a, const Lanes& x) noexcept {
    add(total, a * x);
}

template <class Operand>
Operand product(const Block& a, const Operand& b) {
    Operand result{};
    add_to(result, a, b);
    return result;
}

/// The graph that is left during elimination, with a slot for each of its edges.
struct Graph {
    std::vector<std::map<std::size_t, std::size_t>> sources, targets;
    std::size_t slots = 0;

    std::size_t slot(std::size_t from, std::size_t to) {
        if (from == to) return none;
        const auto [place, is_new] = targets[from].try_emplace(to, slots);
        if (is_new) sources[to][from] = slots++;
        return place->second;
    }

    std::pair<std::size_t, std::size_t> rank(std::size_t state) const {
        return {sources[state].size() * targets[state].size(), state};
    }
};

}  // namespace

Balance::Balance(const Network& network, Context& context) {
    const std::size_t size = network.nodes.size();
    Graph graph;
    graph.sources.resize(size), graph.targets.resize(size);
    for (const Link& link : network.links) {
        slot_of_link_.push_back(graph.slot(link.source, link.target));
    }
    std::set<std::pair<std::size_t, std::size_t>> waiting;
    for (const std::size_t state : network.reached) waiting.insert(graph.rank(state));
    for (std::size_t pairs = 0; !waiting.empty();) {
        const std::size_t state = waiting.extract(waiting.begin()).value().second;
        Pivot pivot{state, {}, {}, {}};
        for (const auto& [other, slot] : graph.sources[state])
            pivot.sources.push_back({other, slot});
        for (const auto& [other, slot] : graph.targets[state])
            pivot.targets.push_back({other, slot});
        for (const auto& from : pivot.sources) waiting.erase(graph.rank(from.state));
        for (const auto& to : pivot.targets) waiting.erase(graph.rank(to.state));
        for (const auto& from : pivot.sources) {
            graph.targets[from.state].erase(state);
            for (const auto& to : pivot.targets)
                pivot.fill.push_back(graph.slot(from.state, to.state));
        }
        for (const auto& to : pivot.targets) graph.sources[to.state].erase(state);
        for (const auto& from : pivot.sources) waiting.insert(graph.rank(from.state));
        for (const auto& to : pivot.targets) waiting.insert(graph.rank(to.state));
        pairs += pivot.fill.size();
        pivots_.push_back(std::move(pivot));
        context.poll();
        context.reserve(static_cast<double>((graph.slots + size) * sizeof(Block) + pairs * 8),
                        "a step of the renewal equation", "Merge states, or use simulate().");
    }
    staying_.resize(size), passing_.resize(graph.slots), entries_.resize(size);
}

void Balance::clear() {
    std::ranges::fill(staying_, Block{});
    std::ranges::fill(passing_, Block{});
    std::ranges::fill(entries_, Lanes{});
}

void Balance::solve(Context& context) {
    for (const Pivot& pivot : pivots_) {
        Block diagonal = staying_[pivot.state];
        for (const auto& to : pivot.targets) add(diagonal, passing_[to.slot]);
        const Block solver = inverse(diagonal);
        const Lanes& own = entries_[pivot.state] = product(solver, entries_[pivot.state]);
        for (const auto& to : pivot.targets) add_to(entries_[to.state], passing_[to.slot], own);
        auto fill = pivot.fill.begin();
        for (const auto& from : pivot.sources) {
            const Block& through = passing_[from.slot] = product(solver, passing_[from.slot]);
            add_to(staying_[from.state], staying_[pivot.state], through);
            for (const auto& to : pivot.targets) {
                const std::size_t slot = *fill++;
                if (slot != none) add_to(passing_[slot], passing_[to.slot], through);
            }
        }
        if (pivot.fill.size() > 64) context.poll();
    }
    for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
        for (const auto& from : pivot->sources) {
            add_to(entries_[pivot->state], passing_[from.slot], entries_[from.state]);
        }
    }
}

}  // namespace sojourn::renewal
