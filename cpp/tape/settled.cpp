#include "tape/settled.hpp"

#include <cmath>
#include <limits>

#include "markov/dense.hpp"
#include "markov/long_run/regeneration.hpp"
#include "markov/solve.hpp"
#include "markov/stored.hpp"

namespace sojourn::tape {
namespace {

using markov::Chain;

constexpr double no_slope = std::numeric_limits<double>::quiet_NaN();
constexpr double same_end = 1e-9;

std::size_t largest_of(Values x) {
    return static_cast<std::size_t>(std::ranges::max_element(x) - x.begin());
}

/// The rate at which each state gains `worth(target)` by its moves.
template <class Worth>
void flows_into(Chain chain, const Worth& worth, std::span<double> out) {
    for (std::size_t i = 0; i < chain.size(); ++i) {
        out[i] = 0;
        chain.each_move(i, [&](State j, double rate) { out[i] += rate * worth(j); });
    }
}

/// The long run of a large chain with many moves, by sweeps, which are then far cheaper than
/// elimination or aggregation. Empty unless they converge and all states form one class.
std::optional<markov::Limit> by_sweeps(Chain chain, Values initial, double tol, Context& context) {
    constexpr std::size_t many_moves = 5;
    if (chain.size() <= markov::always_stored || chain.rates.size() < many_moves * chain.size())
        return {};
    auto found = markov::by_regeneration(markov::StoredGenerator(chain, context),
                                         {initial, {}, tol, 1}, {}, context);
    if (found && std::ranges::count(found->classes, 0) < std::ssize(initial)) return {};
    return found;
}

}  // namespace

Settled::Settled(Chain chain, Values initial, Values weights, bool passing, double tol, Work& work)
    : shares(chain.size(), 0.0), sojourn(chain.size(), 0.0), classes_(chain.size(), 0) {
    if (chain.size() <= SmallTransit::largest &&
        (passing ? is_absorbed(chain, initial, weights) : cycles(chain, initial)))
        return;
    const markov::Rows rows = moving(chain);
    auto swept = work.differentiating && !passing
                     ? by_sweeps(rows.view(), initial, tol, work.context())
                     : std::nullopt;
    const markov::Limit found =
        swept ? std::move(*swept)
              : markov::limit(rows.view(), {initial, weights, tol, 1}, work.context());
    std::ranges::copy(found.shares, shares.begin());
    std::ranges::copy(found.sojourn, sojourn.begin());
    std::ranges::copy(found.classes, classes_.begin());
    accurate = found.error <= tol;
}

Settled::Settled(Values saved)
    : shares(saved.size() / 3), sojourn(shares.size()), classes_(shares.size()) {
    for (std::size_t i = 0; i < shares.size(); ++i) {
        shares[i] = saved[3 * i];
        sojourn[i] = saved[3 * i + 1];
        classes_[i] = static_cast<State>(saved[3 * i + 2]);
    }
}

void Settled::save(std::vector<double>& notes) const {
    notes.clear();
    for (std::size_t i = 0; i < shares.size(); ++i)
        notes.insert(notes.end(), {shares[i], sojourn[i], static_cast<double>(classes_[i])});
}

/// Solves a chain in which every state leads to the first, from one visit there to the next.
bool Settled::cycles(Chain chain, Values initial) {
    Flags stops(chain.size(), 0);
    stops[0] = 1;
    const SmallTransit transit(chain, stops);
    if (!transit.ends()) return false;
    chain.each_move(0, [&](State j, double rate) { shares[j] += rate; });
    transit.occupancy(shares);
    shares[0] = 1;
    const double cycle = markov::sum_of(shares);
    markov::scale(shares, markov::sum_of(initial) / cycle);
    return cycle < 1e200;
}

/// Solves a chain in which every state leads to one that has no exit and no weight.
bool Settled::is_absorbed(Chain chain, Values initial, Values weights) {
    const std::size_t size = chain.size();
    Flags stops(size);
    for (std::size_t i = 0; i < size; ++i) {
        stops[i] = chain.exit_rate(i) == 0;
        classes_[i] = stops[i] ? static_cast<State>(i) : -1;
        for (std::size_t k = i; stops[i] && k < weights.size(); k += size)
            if (weights[k] != 0) return false;
    }
    const SmallTransit transit(chain, stops);
    if (!transit.ends()) return false;
    std::ranges::copy(initial, sojourn.begin());
    transit.occupancy(sojourn);
    for (std::size_t i = 0; i < size; ++i) {
        if (stops[i]) shares[i] += initial[i];
        chain.each_move(
            i, [&](State j, double rate) { shares[j] += stops[j] ? sojourn[i] * rate : 0; });
    }
    return true;
}

/// The reading in the long run from each state, and the likeliest state of each closed class.
void Settled::ends_by_class(const ChainSlopes& s, std::span<double> ends, std::span<char> anchors,
                            double tol, Work& work) const {
    const std::size_t size = shares.size();
    const auto count = static_cast<std::size_t>(*std::ranges::max_element(classes_)) + 1;
    if (count == 1) {
        const double mass = markov::sum_of(shares);
        std::ranges::fill(ends, markov::dot(shares.data(), s.weights.data(), size) / mass);
        anchors[largest_of(shares)] = 1;
        return;
    }
    const markov::Vector everywhere(size, 1 / static_cast<double>(size));
    const auto spread =
        markov::limit(moving(s.chain).view(), {everywhere, {}, tol, 1}, work.context()).shares;
    markov::Vector mass(count), worth(count);
    std::vector<std::size_t> likeliest(count, size);
    Flags closed(size);
    for (std::size_t i = 0; i < size; ++i) {
        if (!(closed[i] = classes_[i] >= 0)) continue;
        const auto c = static_cast<std::size_t>(classes_[i]);
        mass[c] += spread[i];
        worth[c] += spread[i] * s.weights[i];
        if (likeliest[c] == size || spread[i] > spread[likeliest[c]]) likeliest[c] = i;
    }
    for (const std::size_t state : likeliest) anchors[state] = 1;
    const auto end_of = [&](auto j) {
        return closed[j] ? worth[classes_[j]] / mass[classes_[j]] : 0;
    };
    flows_into(s.chain, end_of, ends);
    Transit(s.chain, closed, tol, work).earnings(ends);
    for (std::size_t i = 0; i < size; ++i) ends[i] += end_of(i);
}

/// A move changes where the chain ends up, and the bias h, which solves Q h = end - weight.
void Settled::long_run_slopes(const ChainSlopes& s, double tol, Work& work) const {
    const std::size_t size = shares.size();
    const std::span<double> ends = s.by_initial;
    Flags anchors(size, 0);
    ends_by_class(s, ends, anchors, tol, work);
    Numbers bias(size);
    double range = 0;
    for (std::size_t i = 0; i < size; ++i) {
        bias[i] = s.weights[i] - ends[i];
        range = std::max(range, std::abs(s.weights[i]));
    }
    Transit(s.chain, anchors, tol, work).earnings(bias);
    for (std::size_t i = 0; i < size; ++i) {
        s.by_weight[i] = shares[i];
        for (auto e = s.chain.starts[i]; e < s.chain.starts[i + 1]; ++e) {
            const State j = s.chain.targets[e];
            const double change = ends[j] - ends[i];
            const bool jumps = shares[i] > 0 && std::abs(change) > same_end * range;
            s.by_rate[e] = jumps ? no_slope : sojourn[i] * change + shares[i] * (bias[j] - bias[i]);
        }
    }
}

/// What is still to be earned differs little between states if the end is rare. So it is found
/// as a difference from the most visited state: what is earned until that state or the end, less
/// the chance that the end comes first times all that is earned from that state.
void Settled::settling_slopes(const ChainSlopes& s, double tol, Work& work) const {
    const std::size_t size = shares.size(), anchor = largest_of(sojourn);
    const auto closed = [&](auto i) { return classes_[i] >= 0; };
    const auto endless = [&](auto i) { return closed(i) && s.weights[i] != 0; };
    Flags stops(size);
    bool may_be_endless = false;
    for (std::size_t i = 0; i < size; ++i) {
        stops[i] = closed(i) || i == anchor;
        may_be_endless |= endless(i);
    }
    Transit transit(s.chain, stops, tol, work);
    Numbers earned(size), ended(size), trapped(size, 0.0);
    std::ranges::copy(s.weights, earned.begin());
    transit.earnings(earned);
    flows_into(s.chain, closed, ended);
    transit.earnings(ended);
    if (may_be_endless) {
        flows_into(s.chain, endless, trapped);
        transit.earnings(trapped);
    }
    for (std::size_t i = 0; i < size; ++i) ended[i] += closed(i), trapped[i] += endless(i);
    double gain = s.weights[anchor], leak = 0;
    s.chain.each_move(
        anchor, [&](State j, double rate) { gain += rate * earned[j], leak += rate * ended[j]; });
    const double whole = closed(anchor) ? 0 : gain / leak;
    for (std::size_t i = 0; i < size; ++i) earned[i] -= ended[i] * whole;
    for (std::size_t i = 0; i < size; ++i) {
        s.by_weight[i] = shares[i] > 0 ? no_slope : sojourn[i];
        s.by_initial[i] = trapped[i] > 0 ? no_slope : whole + earned[i];
        for (auto e = s.chain.starts[i]; e < s.chain.starts[i + 1]; ++e) {
            const State j = s.chain.targets[e];
            const bool jumps =
                (sojourn[i] > 0 && trapped[j] > 0) || (shares[i] > 0 && classes_[j] != classes_[i]);
            s.by_rate[e] = jumps ? no_slope : sojourn[i] * (earned[j] - earned[i]);
        }
    }
}

}  // namespace sojourn::tape
