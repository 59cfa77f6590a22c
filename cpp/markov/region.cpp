#include "markov/region.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace sojourn::markov {
namespace {

constexpr std::size_t magnitudes = 1024;

/// 0 from one up, 1 from a half, and so on.
std::size_t magnitude(double weight) {
    const auto exponent = static_cast<std::size_t>(std::bit_cast<std::uint64_t>(weight) >> 52);
    return magnitudes - 1 - std::min(exponent, magnitudes - 1);
}

}  // namespace

Region::Region(Moves moves, Values initial)
    : moves_(std::move(moves)), initial_(initial), weights_(initial.size()), waiting_(magnitudes) {
    for (std::size_t i = 0; i < initial.size(); ++i)
        if (initial[i] > 0) credit(static_cast<State>(i), initial[i]);
}

void Region::credit(State state, double weight) {
    const double before = weights_[state];
    if (before < 0) return;
    const std::size_t now = magnitude(weights_[state] = before + std::max(weight, vanishing));
    if (now == magnitude(before)) return;
    waiting_[now].push_back(state);
    heaviest_ = std::min(heaviest_, now);
}

void Region::admit(State state) {
    const double weight = weights_[state];
    weights_[state] = -1;
    members_.push_back(state);
    scratch_.clear();
    moves_(state, scratch_);
    double exit = 0;
    for (const Move& move : scratch_) exit += move.target == state ? 0 : move.rate;
    pace_ += initial_[state] * exit;
    for (const Move& move : scratch_) credit(move.target, weight * (move.rate / exit));
}

double Region::outside() const {
    double sum = 0;
    for (std::size_t m = heaviest_; m < magnitudes; ++m)
        if (!waiting_[m].empty())
            sum += std::ldexp(static_cast<double>(waiting_[m].size()), -static_cast<int>(m));
    return sum;
}

bool Region::grow(double goal, std::size_t most_states, Context& context) {
    while (outside() > goal) {
        while (waiting_[heaviest_].empty()) ++heaviest_;
        const std::vector<State> batch = std::move(waiting_[heaviest_]);
        for (const State state : batch) {
            if (weights_[state] < 0) continue;
            if (members_.size() >= most_states) return false;
            admit(state);
            if (members_.size() % 1024 == 0) context.poll();
        }
    }
    std::ranges::sort(members_);
    return true;
}

Rows Region::chain(Context& context) {
    const auto count = static_cast<State>(members_.size());
    for (State place = 0; place < count; ++place) weights_[members_[place]] = -1 - place;
    Rows rows;
    for (const State state : members_) {
        scratch_.clear();
        moves_(state, scratch_);
        double leak = 0;
        for (const auto [target, rate] : scratch_) {
            if (weights_[target] >= 0)
                leak += rate;
            else if (target != state)
                rows.add(static_cast<State>(-1 - weights_[target]), rate);
        }
        if (leak > 0) rows.add(count, leak);
        rows.end_row();
        if (rows.starts.size() % 1024 == 0) context.poll();
    }
    rows.end_row();
    return rows;
}

Vector restricted(Values full, std::span<const State> members, Values last) {
    Vector part;
    for (std::size_t row = 0; row < last.size(); ++row) {
        const Values entries = full.subspan(row * (full.size() / last.size()));
        for (const State state : members) part.push_back(entries[state]);
        part.push_back(last[row]);
    }
    return part;
}

}  // namespace sojourn::markov
