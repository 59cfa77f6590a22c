#include "markov/stored.hpp"

#include <algorithm>
#include <utility>

#include "shared/simd.hpp"

namespace sojourn::markov {
namespace {

constexpr std::size_t slice = StoredGenerator::slice;

SOJOURN_VECTORISED void sum_slices(const Rows& slices, const double* x, std::size_t first,
                                   std::span<double> out) noexcept {
    const State* sources = slices.targets.data();
    const double* rates = slices.rates.data();
    const std::int64_t* starts = slices.starts.data() + first / slice;
    for (std::size_t j = 0; j < out.size(); j += slice, ++starts) {
        double sums[slice] = {};
        for (auto e = starts[0]; e < starts[1]; e += slice) {
#pragma omp simd
            for (std::size_t lane = 0; lane < slice; ++lane)
                sums[lane] += x[sources[e + lane]] * rates[e + lane];
        }
        if (j + slice <= out.size())
            std::copy_n(sums, slice, out.data() + j);
        else
            std::copy_n(sums, out.size() - j, out.data() + j);
    }
}

SOJOURN_VECTORISED double sum_moves(const Rows& moves, const double* x, std::int64_t first,
                                    std::int64_t last) noexcept {
    const State* sources = moves.targets.data();
    const double* rates = moves.rates.data();
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (auto e = first; e < last; ++e) sum += x[sources[e]] * rates[e];
    return sum;
}

/// The number of moves, from a sample of the states.
double likely_moves(const Generator& generator) {
    constexpr std::size_t samples = 1024, scatter = 2654435761;
    std::vector<Move> moves;
    double count = 0;
    for (std::size_t k = 0; k < std::min(samples, generator.size()); ++k) {
        moves.clear();
        generator.moves(k * scatter % generator.size(), moves);
        count += static_cast<double>(moves.size());
    }
    return count * std::max(1.0, static_cast<double>(generator.size()) / samples);
}

}  // namespace

StoredGenerator::StoredGenerator(Chain chain, Context& context)
    : chain_(chain), exits_(chain.size()) {
    std::vector<std::int64_t> next(chain.size() + slice);
    for (const State target : chain.targets) ++next[target];
    context.poll();
    const auto crowd = static_cast<std::int64_t>(32 + 4 * chain.rates.size() / chain.size());
    std::vector<std::int64_t> hub_sizes;
    std::vector<std::uint8_t> strides(next.size(), slice);
    for (std::size_t j = 0; j < chain.size(); j += slice) {
        const std::int64_t start = slices_.starts.back();
        std::int64_t longest = 0;
        for (std::size_t lane = 0; lane < slice; ++lane) {
            const std::int64_t count = std::exchange(next[j + lane], start + lane);
            if (count <= crowd)
                longest = std::max(longest, count);
            else
                hubs_.push_back(static_cast<State>(j + lane)), hub_sizes.push_back(count);
        }
        slices_.starts.push_back(start + slice * longest);
    }
    hub_starts_ = {slices_.starts.back()};
    for (std::size_t h = 0; h < hubs_.size(); ++h) {
        next[hubs_[h]] = hub_starts_.back(), strides[hubs_[h]] = 1;
        hub_starts_.push_back(hub_starts_.back() + hub_sizes[h]);
    }
    const auto slots = static_cast<std::size_t>(hub_starts_.back());
    context.reserve(12.0 * static_cast<double>(slots), "the moves of this chain", fewer_states);
    slices_.targets.resize(slots);
    context.poll();
    slices_.rates.resize(slots);
    for (std::size_t i = 0; i < chain.size(); ++i) {
        double exit = 0;
        chain.each_move(i, [&](State target, double rate) {
            slices_.targets[next[target]] = static_cast<State>(i);
            slices_.rates[next[target]] = rate;
            next[target] += strides[target];
            exit += rate;
        });
        exits_[i] = exit;
        if (i % 4096 == 4095) context.poll();
    }
}

void StoredGenerator::exit_rates(std::size_t first, std::span<double> out) const noexcept {
    std::copy_n(exits_.data() + first, out.size(), out.data());
}

void StoredGenerator::inflow(const double* x, std::size_t first,
                             std::span<double> out) const noexcept {
    sum_slices(slices_, x, first, out);
    auto h = static_cast<std::size_t>(std::ranges::lower_bound(hubs_, static_cast<State>(first)) -
                                      hubs_.begin());
    for (; h < hubs_.size() && hubs_[h] - first < out.size(); ++h)
        out[hubs_[h] - first] = sum_moves(slices_, x, hub_starts_[h], hub_starts_[h + 1]);
}

void StoredGenerator::lookahead(const double* x, std::size_t first,
                                std::span<double> out) const noexcept {
    for (std::size_t i = 0; i < out.size(); ++i) {
        out[i] = 0;
        chain_.each_move(first + i, [&](State target, double rate) { out[i] += rate * x[target]; });
    }
}

void StoredGenerator::moves(std::size_t state, std::vector<Move>& out) const {
    chain_.each_move(state, [&](State target, double rate) { out.push_back({target, rate}); });
}

Rows stored(const Generator& generator, Context& context) {
    const double likely = 1.05 * likely_moves(generator);
    context.reserve(12 * likely + 8 * static_cast<double>(generator.size()),
                    "storing this chain, which is too stiff to be solved otherwise,", fewer_states);
    Rows rows;
    rows.targets.reserve(static_cast<std::size_t>(likely));
    rows.rates.reserve(static_cast<std::size_t>(likely));
    std::vector<Move> moves;
    for (std::size_t state = 0; state < generator.size(); ++state) {
        moves.clear();
        generator.moves(state, moves);
        for (const auto [target, rate] : moves)
            if (static_cast<std::size_t>(target) != state) rows.add(target, rate);
        rows.end_row();
        if (state % 4096 == 4095) context.poll();
    }
    return rows;
}

}  // namespace sojourn::markov
