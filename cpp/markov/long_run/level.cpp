#include "markov/long_run/level.hpp"

#include <algorithm>
#include <numeric>

namespace sojourn::markov {
namespace {

/// For each state, the other end of the largest flow into it or out of it.
std::vector<State> strongest_partners(const Level& level) {
    std::vector<State> partners(level.size());
    Vector strongest(level.size(), -1);
    for (std::size_t j = 0; j < level.size(); ++j)
        level.into.view().each_move(j, [&](State i, double rate) {
            const double flow = level.shares[i] * rate;
            if (flow > strongest[j]) strongest[j] = flow, partners[j] = i;
            if (flow > strongest[i]) strongest[i] = flow, partners[i] = static_cast<State>(j);
        });
    return partners;
}

/// Pairs free partners, lets the other states join theirs, and returns the number of groups.
std::size_t form_groups(std::span<const State> partners, std::vector<State>& groups) {
    groups.assign(partners.size(), -1);
    State count = 0;
    for (std::size_t i = 0; i < partners.size(); ++i) {
        if (groups[i] >= 0) continue;
        if (groups[partners[i]] < 0) groups[i] = groups[partners[i]] = count++;
    }
    for (std::size_t i = 0; i < partners.size(); ++i)
        if (groups[i] < 0) groups[i] = groups[partners[i]];
    return static_cast<std::size_t>(count);
}

/// The states, sorted by group.
std::vector<State> by_group(std::span<const State> groups, std::size_t count) {
    std::vector<State> next(count + 1), sorted(groups.size());
    for (const State group : groups) ++next[group + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (std::size_t i = 0; i < groups.size(); ++i)
        sorted[next[groups[i]]++] = static_cast<State>(i);
    return sorted;
}

}  // namespace

void Level::sum_exits() {
    exits.assign(size(), 0);
    for (std::size_t e = 0; e < into.rates.size(); ++e) exits[into.targets[e]] += into.rates[e];
    for (double& exit : exits) exit = std::max(exit, vanishing);
}

void Level::relax(bool backward, bool only_up) {
    const Chain sources = into.view();
    double* x = shares.data();
    for (std::size_t k = 0, n = size(); k < n; ++k) {
        const std::size_t j = backward ? n - 1 - k : k;
        double inflow = 0;
        sources.each_move(j, [&](State i, double rate) { inflow += x[i] * rate; });
        x[j] = std::max(inflow * (1 / exits[j]), only_up ? x[j] : vanishing);
    }
}

Level Level::coarsened() {
    Level coarse;
    coarse.shares.resize(form_groups(strongest_partners(*this), groups));
    coarse_moves.resize(into.rates.size());
    std::vector<std::int64_t> latest(coarse.size(), -1);
    Rows& rows = coarse.into;
    rows.targets.reserve(into.targets.size());
    for (const State j : by_group(groups, coarse.size())) {
        if (groups[j] == std::ssize(rows.starts)) rows.end_row();
        for (auto e = into.starts[j]; e < into.starts[j + 1]; ++e) {
            const State source = groups[into.targets[e]];
            if (source != groups[j] && latest[source] < rows.starts.back()) {
                latest[source] = std::ssize(rows.targets);
                rows.targets.push_back(source);
            }
            coarse_moves[e] = source == groups[j] ? -1 : latest[source];
        }
    }
    rows.end_row();
    return coarse;
}

void Level::gather(Level& coarse) {
    std::ranges::fill(coarse.shares, 0.0);
    for (std::size_t i = 0; i < size(); ++i) coarse.shares[groups[i]] += shares[i];
    for (std::size_t i = 0; i < size(); ++i) shares[i] /= coarse.shares[groups[i]];
    // The moves within a group go to one spare slot, which saves a branch that no one can predict.
    Vector& rates = coarse.into.rates;
    const std::size_t spare = coarse.into.targets.size();
    rates.assign(spare + 1, 0);
    for (std::size_t e = 0; e < into.rates.size(); ++e)
        rates[std::min(static_cast<std::size_t>(coarse_moves[e]), spare)] +=
            shares[into.targets[e]] * into.rates[e];
    rates.pop_back();
    coarse.sum_exits();
}

void Level::spread(const Level& coarse) {
    for (std::size_t i = 0; i < size(); ++i)
        shares[i] = std::max(shares[i] * coarse.shares[groups[i]], vanishing);
}

}  // namespace sojourn::markov
