// Every Birnbaum value of a diagram, by one sweep up and one down. Each is a sum of differences of
// chances. Where those cancel, a second sweep up carries its rounding errors along.

#include <algorithm>
#include <cmath>

#include "shared/simd.hpp"
#include "structure/contrast.hpp"

namespace sojourn::structure {
namespace {

constexpr std::size_t between_polls = 1 << 18;
/// Plain doubles leave nine digits in a difference that is at least this share of its terms.
constexpr double mild_cancellation = 1e-6;

struct Fine {
    double value, error;
};

/// p a + q b, none of them negative.
Fine blend(Fine p, Fine a, Fine q, Fine b) {
    const double x = p.value * a.value, y = q.value * b.value, sum = x + y;
    const double first = std::fma(p.value, a.error, std::fma(p.value, a.value, -x));
    const double second = std::fma(q.value, b.error, std::fma(q.value, b.value, -y));
    const double lost = std::min(x, y) - (sum - std::max(x, y));
    return {sum, std::fma(p.error, a.value, first) + std::fma(q.error, b.value, second) + lost};
}

SOJOURN_VECTORISED void sweep_up(const Diagram::Node* nodes, std::size_t first, std::size_t end,
                                 Chance input, double* fine) noexcept {
    // The larger side is one less the smaller, exactly, as a path that skips the level assumes.
    const auto completed = [](double own, double other) {
        return Fine{own, own > other ? (1 - own) - other : 0};
    };
    const Fine p = completed(input.up, input.down), q = completed(input.down, input.up);
    const auto at = [&](std::size_t edge) { return Fine{fine[2 * edge], fine[2 * edge + 1]}; };
    for (std::size_t n = first; n < end; ++n) {
        const auto [high, low] = nodes[n];
        const Fine up = blend(p, at(high), q, at(low));
        const Fine down = blend(p, at(high ^ 1), q, at(low ^ 1));
        fine[4 * n] = up.value, fine[4 * n + 1] = up.error;
        fine[4 * n + 2] = down.value, fine[4 * n + 3] = down.error;
    }
}

/// A node's weight is the chance of arriving there, counted as negative through a negated edge.
SOJOURN_VECTORISED Difference sweep_down(const Diagram::Node* nodes, std::size_t first,
                                         std::size_t end, Chance input, const double* values,
                                         double* weights, Difference sum) noexcept {
    constexpr double signs[]{1, -1};
    const double p[]{input.up, -input.up}, q[]{input.down, -input.down};
    for (std::size_t n = first; n < end; ++n) {
        const auto [high, low] = nodes[n];
        const double weight = weights[n];
        const Edge side = values[high] + values[low] > 1;
        const double a = values[high ^ side], b = values[low ^ side];
        sum.value += weight * signs[side] * (a - b);
        sum.scale += std::abs(weight) * (a + b);
        weights[node_of(high)] += p[high & 1] * weight;
        weights[node_of(low)] += q[low & 1] * weight;
    }
    return sum;
}

}  // namespace

void Diagram::slopes(Chances in, std::span<double> out, Work& work) const {
    const auto in_runs = [&](Index level, const auto& sweep) {
        for (std::size_t n = starts[level], end = n; n < starts[level + 1]; n = end) {
            end = std::min<std::size_t>(starts[level + 1], (n | (between_polls - 1)) + 1);
            sweep(n, end);
            if (end % between_polls == 0) work.context.poll();
        }
    };
    evaluate(in, work);
    work.make_room(work.weights, nodes.size());
    double* const weights = work.weights.data();
    std::fill_n(weights, nodes.size(), 0.0);
    weights[node_of(top)] = negated(top) ? -1 : 1;
    std::vector<Index> doubtful;
    for (Index level = 0; level < levels(); ++level) {
        Difference sum;
        in_runs(level, [&](auto n, auto end) {
            sum = sweep_down(nodes.data(), n, end, in[level], work.values.data(), weights, sum);
        });
        out[level] = sum.value;
        if (std::abs(sum.value) < mild_cancellation * sum.scale) doubtful.push_back(level);
    }
    if (doubtful.empty()) return;

    work.make_room(work.values, 4 * nodes.size());
    double* const fine = work.values.data();
    std::fill_n(fine, 4, 0.0);
    fine[0] = 1;
    for (Index level = levels(); --level > doubtful.front();)
        in_runs(level, [&](auto n, auto end) { sweep_up(nodes.data(), n, end, in[level], fine); });
    Contrast contrast(*this, in, work.context);
    for (Index level : doubtful) {
        Difference sum;
        for (std::size_t n = starts[level]; n < starts[level + 1]; ++n) {
            const Difference gap = difference(fine, nodes[n].high, nodes[n].low);
            sum = {sum.value + weights[n] * gap.value,
                   sum.scale + std::abs(weights[n]) * gap.scale};
        }
        work.context.poll();
        out[level] = sum.value;
        if (sum.keeps_digits()) continue;
        out[level] = 0;
        for (std::size_t n = starts[level]; n < starts[level + 1]; ++n)
            if (weights[n] != 0)
                out[level] += weights[n] * contrast.excess(nodes[n].high, nodes[n].low, fine);
    }
}

}  // namespace sojourn::structure
