#include "markov/elimination/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sojourn::markov {
namespace {

/// Adds the chain that an earlier front has left among its later states.
void add_remainder(const Front& child, const Matrix& remainder, std::span<const State> places,
                   Matrix& rates) {
    const auto later = std::span(child.states).subspan(child.eliminated);
    for (std::size_t i = 0; i < later.size(); ++i) {
        double* row = rates[places[later[i]]];
        for (std::size_t j = 0; j < later.size(); ++j) row[places[later[j]]] += remainder[i][j];
        row[rates.rows()] += remainder[i][later.size()];
    }
}

}  // namespace

Elimination::Elimination(const Part& part, double shift, Context& context) {
    const std::size_t n = part.size();
    Matrix rates = Gth::blank(n);
    for (std::size_t i = 0; i < n; ++i) {
        part.rows.view().each_move(i, [&](State j, double rate) { rates[i][j] += rate; });
        rates[i][n] = part.leaks[i] + shift;
    }
    factors_.emplace_back(rates, n, context);
}

Elimination::Elimination(const Part& part, Chain into, Plan plan, double shift, Context& context)
    : fronts_(std::move(plan.fronts)) {
    context.reserve(plan.bytes, "the elimination of this chain", fewer_states);
    std::vector<State> places(part.size(), -1);
    std::vector<Matrix> remainders(fronts_.size());
    factors_.reserve(fronts_.size());
    for (const Front& front : fronts_) {
        const std::size_t size = front.states.size();
        const auto eliminated = static_cast<State>(front.eliminated);
        Matrix& rates = remainders[factors_.size()] = Gth::blank(size);
        for (std::size_t i = 0; i < size; ++i) places[front.states[i]] = static_cast<State>(i);
        for (State i = 0; i < eliminated; ++i) {
            part.rows.view().each_move(front.states[i], [&](State target, double rate) {
                if (places[target] >= 0) rates[i][places[target]] += rate;
            });
            into.each_move(front.states[i], [&](State source, double rate) {
                if (places[source] >= eliminated) rates[places[source]][i] += rate;
            });
            rates[i][size] = part.leaks[front.states[i]] + shift;
        }
        for (const std::size_t child : front.children)
            add_remainder(fronts_[child], std::exchange(remainders[child], {}), places, rates);
        for (const State state : front.states) places[state] = -1;
        factors_.emplace_back(rates, front.eliminated, context);
        context.poll();
    }
}

void Elimination::solve(std::span<double> x, Half forth, Half back) const {
    if (fronts_.empty()) {
        (factors_[0].*forth)(x);
        (factors_[0].*back)(x);
        return;
    }
    Vector local;
    const auto on_front = [&](std::size_t f, Half half) {
        const auto& states = fronts_[f].states;
        local.resize(states.size());
        for (std::size_t i = 0; i < states.size(); ++i) local[i] = x[states[i]];
        (factors_[f].*half)(local);
        for (std::size_t i = 0; i < states.size(); ++i) x[states[i]] = local[i];
    };
    for (std::size_t f = 0; f < fronts_.size(); ++f) on_front(f, forth);
    for (std::size_t f = fronts_.size(); f-- > 0;) on_front(f, back);
}

void Elimination::solve_left(std::span<double> b) const {
    solve(b, &Gth::pass_on, &Gth::come_back);
}

void Elimination::solve_right(std::span<double> w) const {
    solve(w, &Gth::earn, &Gth::earn_onward);
}

double Elimination::stationary(std::span<double> out) const {
    Vector other(out.size());
    for (std::size_t i = 0; i < out.size(); ++i) {
        out[i] = 1 / static_cast<double>(out.size());
        other[i] = out[i] / std::sqrt(static_cast<double>(i + 1));
    }
    // The second solve removes the trace of the start from the least likely states.
    for (const std::span<double> x : {out, out, std::span(other), std::span(other)}) {
        solve_left(x);
        scale(x, 1 / sum_of(x));
    }
    double gap = 2 * epsilon;
    for (std::size_t i = 0; i < out.size(); ++i)
        gap = std::max(gap, std::abs(out[i] - other[i]) / (out[i] + 1e-250));
    return gap;
}

double faint_shift(const Part& part) {
    double fastest = 1e-10;
    for (const double rate : part.rows.rates) fastest = std::max(fastest, rate);
    return 1e-285 * fastest;
}

}  // namespace sojourn::markov
