// Every Birnbaum value of a diagram, by one sweep up and one down. Each is a sum of differences of
// chances, which can cancel. A diagram with no negation needs only its chances of being down, and
// carries their rounding errors along at once. Any other does so in a second sweep up, if needed.

#include <algorithm>
#include <cmath>

#include "shared/simd.hpp"
#include "structure/diagram/contrast.hpp"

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

/// The larger side is one less the smaller, exactly, as a path that skips the level assumes.
Fine completed(double own, double other) { return {own, own > other ? (1 - own) - other : 0}; }

SOJOURN_VECTORISED void sweep_up(const Diagram::Node* nodes, std::size_t first, std::size_t end,
                                 Chance input, double* fine) noexcept {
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

/// With no negated edge but `never`, the two constants and then each node have one place.
std::size_t place_of(Edge edge) { return std::min(edge, node_of(edge) + 1); }

Fine fine_at(const double* fine, std::size_t place) {
    return {fine[2 * place], fine[2 * place + 1]};
}

/// The chance that each node is down. False if an edge to a node is negated.
SOJOURN_VECTORISED bool sweep_up_one_side(const Diagram::Node* nodes, std::size_t first,
                                          std::size_t end, Chance input, double* fine) noexcept {
    const Fine p = completed(input.up, input.down), q = completed(input.down, input.up);
    Edge negations = 0;
    for (std::size_t n = first; n < end; ++n) {
        const auto [high, low] = nodes[n];
        negations |= (high & (high > never)) | (low & (low > never));
        const Fine down = blend(p, fine_at(fine, place_of(high)), q, fine_at(fine, place_of(low)));
        fine[2 * n + 2] = down.value, fine[2 * n + 3] = down.error;
    }
    return !negations;
}

SOJOURN_VECTORISED Difference sweep_down_one_side(const Diagram::Node* nodes, std::size_t first,
                                                  std::size_t end, Chance input, const double* fine,
                                                  double* weights, Difference sum) noexcept {
    for (std::size_t n = first; n < end; ++n) {
        const std::size_t high = place_of(nodes[n].high), low = place_of(nodes[n].low);
        const Fine a = fine_at(fine, low), b = fine_at(fine, high);
        const double weight = weights[n + 1];
        sum.value += weight * ((a.value - b.value) + (a.error - b.error));
        if (high != low) sum.scale += weight * a.value;
        weights[high] += input.up * weight;
        weights[low] += input.down * weight;
    }
    return sum;
}

/// Calls `sweep(first, end)` over the nodes of a level, and polls in between.
template <class Sweep>
void in_runs(const Diagram& diagram, Index level, Work& work, const Sweep& sweep) {
    const std::size_t last = diagram.starts[level + 1];
    for (std::size_t n = diagram.starts[level], end = n; n < last; n = end) {
        end = std::min(last, (n | (between_polls - 1)) + 1);
        sweep(n, end);
        if (end % between_polls == 0) work.context.poll();
    }
}

/// False if the diagram has a negation, or if one side is not enough for the digits of a slope.
bool slopes_by_one_side(const Diagram& diagram, Chances in, std::span<double> out, Work& work) {
    const Diagram::Node* nodes = diagram.nodes.data();
    const std::size_t places = diagram.nodes.size() + 1;
    work.make_room(work.values, 2 * places);
    double* const fine = work.values.data();
    std::fill_n(fine, 4, 0.0);
    fine[2 * place_of(never)] = 1;
    bool plain = !negated(diagram.top);
    for (Index level = diagram.levels(); plain && level--;)
        in_runs(diagram, level, work, [&](auto n, auto end) {
            plain = plain && sweep_up_one_side(nodes, n, end, in[level], fine);
        });
    if (!plain) return false;
    work.make_room(work.weights, places);
    double* const weights = work.weights.data();
    std::fill_n(weights, places, 0.0);
    weights[place_of(diagram.top)] = 1;
    for (Index level = 0; level < diagram.levels(); ++level) {
        Difference sum;
        in_runs(diagram, level, work, [&](auto n, auto end) {
            sum = sweep_down_one_side(nodes, n, end, in[level], fine, weights, sum);
        });
        if (!sum.keeps_digits()) return false;
        out[level] = sum.value;
    }
    return true;
}

}  // namespace

void Diagram::slopes(Chances in, std::span<double> out, Work& work) const {
    if (slopes_by_one_side(*this, in, out, work)) return;
    evaluate(in, work);
    work.make_room(work.weights, nodes.size());
    double* const weights = work.weights.data();
    std::fill_n(weights, nodes.size(), 0.0);
    weights[node_of(top)] = negated(top) ? -1 : 1;
    std::vector<Index> doubtful;
    for (Index level = 0; level < levels(); ++level) {
        Difference sum;
        in_runs(*this, level, work, [&](auto n, auto end) {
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
        in_runs(*this, level, work,
                [&](auto n, auto end) { sweep_up(nodes.data(), n, end, in[level], fine); });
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
