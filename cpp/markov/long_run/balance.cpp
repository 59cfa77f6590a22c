#include "markov/long_run/balance.hpp"

#include <algorithm>
#include <cmath>

#include "markov/long_run/aggregation.hpp"

namespace sojourn::markov {
namespace {

constexpr std::size_t one_front = 64;
/// Elimination is chosen where it costs no more than these flops, plus so many for each move.
constexpr double free_flops = 1e8, flops_per_move = 500, flops_as_last_resort = 2e12;
constexpr int cycles_before_last_resort = 60, most_cycles = 600;
/// The iteration aims this far below the tolerance, since its error is only estimated.
constexpr double margin = 1e-2;

/// The moves into each state when all leaks lead to one more state, which leads to the start.
/// The times spent before a leak are proportional to the stationary shares of that chain.
Rows with_restart(Chain into, Values leaks, double shift, Values start, double pace) {
    const auto restart = static_cast<State>(start.size());
    Rows rows;
    rows.targets.reserve(into.rates.size() + 2 * start.size());
    rows.rates.reserve(rows.targets.capacity());
    for (std::size_t j = 0; j < start.size(); ++j) {
        into.each_move(j, [&](State source, double rate) { rows.add(source, rate); });
        if (start[j] > 0) rows.add(restart, start[j] * pace);
        rows.end_row();
    }
    for (State i = 0; i < restart; ++i)
        if (leaks[i] + shift > 0) rows.add(i, leaks[i] + shift);
    rows.end_row();
    return rows;
}

}  // namespace

Balance::Balance(Part part, double shift, double tol, double most_flops, Context& context)
    : part_(std::move(part)),
      shift_(shift),
      faint_(shift > 0 ? 0 : faint_shift(part_)),
      tol_(tol),
      context_(context) {
    if (part_.size() <= one_front) {
        factors_.emplace(part_, shift_ + faint_, context);
        return;
    }
    into_ = transposed(part_.rows.view());
    eliminate(most_flops > 0 ? most_flops : free_flops + flops_per_move * into_.view().bulk());
}

Balance::Balance(Part part, double tol, Context& context)
    : Balance(std::move(part), 0, tol, 0, context) {}

bool Balance::eliminate(double most_flops) {
    if (auto plan = dissect(part_.rows.view(), into_.view(), most_flops, context_))
        factors_.emplace(part_, into_.view(), std::move(*plan), shift_ + faint_, context_);
    return eliminates();
}

/// Returns the error, or nothing if elimination has taken over.
std::optional<double> Balance::aggregate(Rows into, Vector& shares) {
    Aggregation aggregation(std::move(into), std::move(shares), context_);
    double error = infinity;
    if (!elimination_is_too_dear_) {
        error = aggregation.solve(margin * tol_, cycles_before_last_resort);
        if (error > tol_ && eliminate(flops_as_last_resort)) return {};
        elimination_is_too_dear_ = error > tol_;
    }
    if (error > tol_) error = aggregation.solve(margin * tol_, most_cycles);
    shares = aggregation.shares();
    return error;
}

std::optional<double> Balance::aggregate_occupancy(Vector& start) {
    const double mass = sum_of(start);
    if (mass == 0) return 0;
    double pace = shift_;
    for (const double leak : part_.leaks) pace = std::max(pace, leak);
    Rows into = with_restart(into_.view(), part_.leaks, shift_, start, pace / mass);
    start.push_back(mass);
    const auto error = aggregate(std::move(into), start);
    if (!error) return {};
    const double restarts = start.back();
    start.pop_back();
    scale(start, mass / (restarts * pace));
    return restarts < 1e30 * vanishing ? infinity : 2 * *error;
}

double Balance::occupancy(std::span<double> start) {
    if (!eliminates()) {
        Vector gains(start.size()), losses(start.size());
        for (std::size_t i = 0; i < start.size(); ++i)
            (start[i] > 0 ? gains : losses)[i] = std::abs(start[i]);
        const auto first = aggregate_occupancy(gains);
        if (const auto second = first ? aggregate_occupancy(losses) : first) {
            std::ranges::transform(gains, losses, start.begin(), std::minus{});
            return std::max(*first, *second);
        }
    }
    const double mass = sum_of(start);
    factors_->solve_left(start);
    const double lost = faint_ > 0 && mass > 0 ? faint_ * sum_of(start) / mass : 0;
    return 4 * epsilon + lost;
}

double Balance::stationary(std::span<double> guess) {
    if (!eliminates()) {
        Vector shares(guess.begin(), guess.end());
        if (const auto error = aggregate(into_, shares)) {
            std::ranges::copy(shares, guess.begin());
            return *error;
        }
    }
    return factors_->stationary(guess);
}

void Balance::earnings(std::span<double> rates) {
    if (!eliminates()) eliminate(infinity);
    factors_->solve_right(rates);
}

}  // namespace sojourn::markov
