#include "markov/long_run/aggregation.hpp"

#include <algorithm>
#include <cmath>

#include "markov/elimination/elimination.hpp"
#include "markov/long_run/anderson.hpp"

namespace sojourn::markov {
namespace {

constexpr std::size_t coarsest = 64;
constexpr double safety = 4;

void normalise(Vector& shares) { scale(shares, 1 / sum_of(shares)); }

double largest_change(Values before, Values after) {
    double most = 0;
    for (std::size_t i = 0; i < before.size(); ++i)
        most = std::max(most,
                        std::abs(after[i] - before[i]) / (after[i] + before[i] + 1e20 * vanishing));
    return 2 * most;
}

}  // namespace

Aggregation::Aggregation(Rows into, Vector guess, Context& context) : context_(context) {
    context.reserve(100 * into.view().bulk() + 200 * static_cast<double>(guess.size()),
                    "the long run of this chain", fewer_states);
    Level& finest = levels_.emplace_back();
    finest.into = std::move(into);
    finest.shares = std::move(guess);
    normalise(finest.shares);
    for (double& share : finest.shares) share = std::max(share, vanishing);
    finest.sum_exits();
    // The guess spreads before any of it is given up, or a sweep could wipe out a single start.
    for (const bool backward : {false, true, false}) finest.relax(backward, true);
    normalise(finest.shares);
}

/// Plain sweeps cost a tenth of a cycle, and on many chains they do all the work.
void Aggregation::sweep_while_it_pays(double tol) {
    constexpr int batch = 8, grace = 4, grace_while_spreading = 30;
    Level& finest = levels_[0];
    double last = infinity;
    for (int round = 0;; ++round) {
        const Vector before = finest.shares;
        for (int k = 0; k < batch; ++k) {
            finest.relax(false);
            context_.poll();
        }
        normalise(finest.shares);
        const double change = largest_change(before, finest.shares);
        // While the guess still spreads to the far states, the change says nothing of the pace.
        const int patience = last > 0.5 ? grace_while_spreading : grace;
        if (change < tol || (round >= patience && !(change < 0.5 * last))) return;
        last = change;
    }
}

void Aggregation::regroup() {
    levels_.resize(1);
    while (levels_.back().size() > coarsest) {
        Level& fine = levels_.back();
        Level coarse = fine.coarsened();
        context_.poll();
        fine.gather(coarse);
        fine.spread(coarse);
        levels_.push_back(std::move(coarse));
        context_.poll();
    }
}

void Aggregation::solve_coarsest() {
    Level& level = levels_.back();
    const Part part{transposed(level.into.view()), Vector(level.size())};
    const double mass = sum_of(level.shares);
    Elimination(part, faint_shift(part), context_).stationary(level.shares);
    scale(level.shares, mass);
}

/// A level is visited twice wherever the chain has shrunk enough to pay for that.
void Aggregation::cycle(std::size_t depth, double bulk_at_last_repeat) {
    if (depth + 1 == levels_.size()) return solve_coarsest();
    Level &level = levels_[depth], &coarse = levels_[depth + 1];
    level.relax(true);
    context_.poll();
    level.gather(coarse);
    const double bulk = coarse.into.view().bulk();
    const bool twice = bulk < 0.3 * bulk_at_last_repeat && depth + 2 < levels_.size();
    if (twice) cycle(depth + 1, bulk);
    cycle(depth + 1, twice ? bulk : bulk_at_last_repeat);
    level.spread(coarse);
    level.relax(false);
    context_.poll();
}

/// True if a likely group is linked to the rest only through shares too small to hold.
bool Aggregation::flows_have_vanished() const {
    const double fastest = *std::ranges::max_element(levels_[0].exits);
    for (const Level& level : levels_)
        for (std::size_t i = 0; i < level.size() && level.size() > 1; ++i)
            if (level.shares[i] > 1e-100 && level.shares[i] < 1 - 1e-9 &&
                level.shares[i] * level.exits[i] < 1e30 * vanishing * fastest)
                return true;
    return false;
}

double Aggregation::solve(double tol, int most_cycles) {
    constexpr int window = 12;
    if (levels_.size() == 1) sweep_while_it_pays(tol / 100);
    Anderson anderson;
    Vector changes;
    double error = infinity, change_when_grouped = infinity;
    for (int done = 0; done < most_cycles; ++done) {
        // The groups follow the flows, so they are formed anew until those are nearly right.
        const double latest = done == 0 ? infinity : changes.back();
        const bool due = (done & (done - 1)) == 0 || latest < 1e-2;
        if (change_when_grouped > 1e-2 && due) {
            if (done == 0 || changes.front() > 1e-2) regroup(), anderson.restart();
            change_when_grouped = latest;
        }
        const Vector before = shares();
        cycle(0, levels_[0].into.view().bulk());
        normalise(levels_[0].shares);
        const double change = changes.emplace_back(anderson.improve(before, levels_[0].shares));
        normalise(levels_[0].shares);
        // Until the iteration has shown its pace, it is taken to be slow.
        const double pace = std::max(anderson.amplification(), done < 4 ? 100.0 : 1.0);
        error = safety * pace * std::max(change, epsilon);
        if (!(error > tol) || (done >= 4 && change < 32 * epsilon)) break;
        context_.poll(std::clamp(std::log(error) / std::log(tol), 0.0, 1.0));
        if (done >= 2 * window && change < 0.1) {
            const double gain = std::log(changes[done - window] / change) / window;
            if (gain * 2 * (most_cycles - done) < std::log(error / tol) &&
                (gain > 0 || change < 1e-12))
                break;
        }
    }
    return std::isnan(error) || flows_have_vanished() ? infinity : error;
}

}  // namespace sojourn::markov
