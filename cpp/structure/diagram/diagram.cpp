#include "structure/diagram/diagram.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "structure/diagram/contrast.hpp"

namespace sojourn::structure {
namespace {

/// Sums of weights laid over ranges of levels, with no subtraction. A range is cut where the
/// highest bit of the level changes, so that each half runs to the border of an aligned block.
class Ranges {
public:
    explicit Ranges(Index levels)
        : levels_(levels), marks_((std::bit_width(levels) + std::size_t{1}) * levels) {}

    void add(Index first, Index end, Chance weight) {
        if (first >= end) return;
        Chance* row = &marks_[std::size_t{levels_} * std::bit_width(first ^ (end - 1))];
        gather(row[first], weight);
        if (first != end - 1) gather(row[end - 1], weight);
    }

    std::vector<Chance> totals() const {
        std::vector<Chance> sums(marks_.begin(), marks_.begin() + levels_);
        for (std::size_t row = levels_, half = 1; row < marks_.size(); row += levels_, half *= 2) {
            for (std::size_t block = 0; block < levels_; block += half) {
                const std::size_t size = std::min(half, levels_ - block);
                Chance running{};
                for (std::size_t i = 0; i < size; ++i) {
                    const std::size_t level = block + (block & half ? size - 1 - i : i);
                    gather(running, marks_[row + level]);
                    gather(sums[level], running);
                }
            }
        }
        return sums;
    }

    static void gather(Chance& sum, Chance more) { sum = {sum.up + more.up, sum.down + more.down}; }

private:
    Index levels_;
    std::vector<Chance> marks_;
};

}  // namespace

Index Diagram::level_of(Edge edge) const {
    if (constant(edge)) return levels();
    return static_cast<Index>(std::ranges::upper_bound(starts, node_of(edge)) - starts.begin() - 1);
}

/// Leaves the chance that each edge is up in `work.values`.
Chance Diagram::evaluate(Chances in, Work& work) const {
    work.make_room(work.values, 2 * nodes.size());
    double* const value = work.values.data();
    value[always] = 1;
    value[never] = 0;
    for (Index level = levels(); level--;) {
        const auto [p, q] = in[level];
        for (std::size_t n = starts[level], end = starts[level + 1]; n < end; ++n) {
            const auto [high, low] = nodes[n];
            const double up = p * value[high] + q * value[low];
            const double down = p * value[high ^ 1] + q * value[low ^ 1];
            value[2 * n] = up;
            value[2 * n + 1] = down;
        }
        if (starts[level] >> 16 != starts[level + 1] >> 16) work.context.poll();
    }
    return {value[top], value[top ^ 1]};
}

template <class Visit>
void Diagram::descend(Chances in, Work& work, const Visit& visit) const {
    evaluate(in, work);
    work.make_room(work.weights, 2 * nodes.size());
    double* const weight = work.weights.data();
    std::fill_n(weight, 2 * nodes.size(), 0.0);
    weight[top] = 1;
    for (Index level = 0; level < levels(); ++level) {
        const auto [p, q] = in[level];
        for (std::size_t n = starts[level], end = starts[level + 1]; n < end; ++n) {
            const Node node = nodes[n];
            const double plain = weight[2 * n], turned = weight[2 * n + 1];
            visit(level, node, plain, turned);
            if (!constant(node.high)) {
                weight[node.high] += p * plain;
                weight[node.high ^ 1] += p * turned;
            }
            if (!constant(node.low)) {
                weight[node.low] += q * plain;
                weight[node.low ^ 1] += q * turned;
            }
        }
        if (starts[level] >> 16 != starts[level + 1] >> 16) work.context.poll();
    }
}

void Diagram::decisive(Chances in, std::span<double> out, Work& work) const {
    std::ranges::fill(out, 0);
    Contrast contrast(*this, in, work.context);
    descend(in, work, [&](Index level, Node node, double plain, double turned) {
        out[level] +=
            (plain + turned) * contrast.disagreement(node.high, node.low, work.values.data());
    });
}

/// A path either passes a node of the level, or skips the level and does not mind the input.
void Diagram::held(Chances in, std::span<Held> out, Work& work) const {
    std::ranges::fill(out, Held{});
    Ranges skipping(levels());
    const auto ending = [&](Edge edge, double plain, double turned) {
        const Chance own{work.values[edge], work.values[edge ^ 1]};
        return Chance{plain, turned}.choose(own, own.flipped());
    };
    descend(in, work, [&](Index level, Node node, double plain, double turned) {
        const auto [p, q] = in[level];
        Ranges::gather(out[level].if_up, ending(node.high, plain, turned));
        Ranges::gather(out[level].if_down, ending(node.low, plain, turned));
        skipping.add(level + 1, level_of(node.high), ending(node.high, p * plain, p * turned));
        skipping.add(level + 1, level_of(node.low), ending(node.low, q * plain, q * turned));
    });
    skipping.add(0, level_of(top), ending(top, 1, 0));
    const auto skipped = skipping.totals();
    for (Index level = 0; level < levels(); ++level) {
        Ranges::gather(out[level].if_up, skipped[level]);
        Ranges::gather(out[level].if_down, skipped[level]);
    }
}

Edge Diagram::unfold(const Edges& inputs, Chooser& chooser, Work&) const {
    chooser.expect(static_cast<double>(nodes.size()));
    Edges made(nodes.size(), always);
    for (Index level = levels(); level--;)
        for (Index n = starts[level]; n < starts[level + 1]; ++n)
            made[n] = chooser.choose(inputs[level], renamed(nodes[n].high, made),
                                     renamed(nodes[n].low, made));
    return renamed(top, made);
}

}  // namespace sojourn::structure
