#include "tape/uniformised.hpp"

#include <cmath>

#include "markov/dense.hpp"
#include "markov/stored.hpp"
#include "shared/errors.hpp"
#include "shared/simd.hpp"

namespace sojourn::tape {
namespace {

using markov::Chain;
using markov::Vector;

constexpr double kept_numbers = 1 << 24, most_steps = 1e8, negligible = 1e-30;
/// The series ends where the rest is this share of what has been read, whatever its sign.
constexpr double unseen = 1e-14;

/// A little above the fastest exit, so that the steps do not alternate.
double pace_of(Chain chain, double t) {
    double fastest = 1 / t;
    for (std::size_t i = 0; i < chain.size(); ++i) fastest = std::max(fastest, chain.exit_rate(i));
    return 1.02 * fastest;
}

/// The weight of each term: P(N = k), or for a total P(N > k) / pace.
Vector term_weights(double pace, double t, bool total) {
    const double mean = pace * t;
    if (mean > most_steps)
        throw LimitError(
            "the gradient of this chain takes more than 1e8 steps. Ask at an earlier time, or for "
            "the long run.");
    const auto mode = static_cast<std::size_t>(mean);
    Vector weights(mode + 1);
    weights[mode] = 1;
    for (std::size_t k = mode; k > 0 && weights[k] > markov::vanishing; --k)
        weights[k - 1] = weights[k] * static_cast<double>(k) / mean;
    while (weights.back() > negligible)
        weights.push_back(weights.back() * mean / static_cast<double>(weights.size()));
    markov::scale(weights, 1 / markov::sum_of(weights));
    double later = 0;
    for (std::size_t k = weights.size(); total && k--;)
        later += std::exchange(weights[k], later / pace);
    return weights;
}

/// The moves out of a few neighbouring states side by side, padded to one length with moves of
/// rate 0, so that those states share a vector register and a loop's end.
struct Slices {
    static constexpr std::size_t width = 8;

    explicit Slices(Chain chain) {
        for (std::size_t first = 0; first < chain.size(); first += width) {
            std::int64_t longest = 0;
            for (std::size_t i = first; i < std::min(first + width, chain.size()); ++i)
                longest = std::max(longest, chain.starts[i + 1] - chain.starts[i]);
            moves.starts.push_back(moves.starts.back() + longest * std::int64_t{width});
        }
        moves.targets.resize(static_cast<std::size_t>(moves.starts.back()));
        moves.rates.resize(moves.targets.size());
        by_rate.resize(moves.targets.size());
        each_place(chain, [&](std::int64_t e, std::size_t place) {
            moves.targets[place] = chain.targets[e], moves.rates[place] = chain.rates[e];
        });
    }

    /// Calls `visit(number of a move, its place here)`.
    template <class Visit>
    void each_place(Chain chain, const Visit& visit) const {
        for (std::size_t i = 0; i < chain.size(); ++i) {
            std::size_t place = static_cast<std::size_t>(moves.starts[i / width]) + i % width;
            for (auto e = chain.starts[i]; e < chain.starts[i + 1]; ++e, place += width)
                visit(e, place);
        }
    }

    markov::Rows moves;
    Vector by_rate;
};

/// Adds to each move's slope the chance `term` of its source times what the move gains in `worth`.
/// `drift` gets the rate at which each state gains by its moves.
SOJOURN_VECTORISED
void weigh_moves(Slices& slices, const double* term, const double* worth, double* drift) noexcept {
    constexpr std::size_t width = Slices::width;
    const std::span<const std::int64_t> starts = slices.moves.starts;
    const State* const targets = slices.moves.targets.data();
    const double* const rates = slices.moves.rates.data();
    double* const by_rate = slices.by_rate.data();
    for (std::size_t slice = 0; slice + 1 < starts.size(); ++slice) {
        const std::size_t first = slice * width;
        double sums[width] = {};
        for (auto e = starts[slice]; e < starts[slice + 1]; e += width) {
#pragma omp simd
            for (std::size_t l = 0; l < width; ++l) {
                const double gain = worth[targets[e + l]] - worth[first + l];
                by_rate[e + l] += term[first + l] * gain;
                sums[l] += rates[e + l] * gain;
            }
        }
        std::copy_n(sums, width, drift + first);
    }
}

double flushed(double x) { return std::abs(x) < markov::vanishing ? 0 : x; }

/// The steps forwards and backwards. A term takes `stride` numbers, of which the last are zero.
class Sweeps {
public:
    Sweeps(const ChainSlopes& slopes, double pace, Context& context)
        : stride((slopes.chain.size() + Slices::width - 1) / Slices::width * Slices::width),
          slopes_(slopes),
          size_(slopes.chain.size()),
          into_(slopes.chain, context),
          out_of_(slopes.chain),
          step_(1 / pace),
          stays_(size_),
          worth_(stride),
          drift_(stride) {
        into_.exit_rates(0, stays_);
        for (double& stay : stays_) stay = 1 - step_ * stay;
    }

    void advance(const double* from, double* to) const {
        into_.inflow(from, 0, {to, size_});
        for (std::size_t j = 0; j < size_; ++j)
            to[j] = flushed(stays_[j] * from[j] + step_ * to[j]);
        std::fill(to + size_, to + stride, 0.0);
    }

    /// Takes in the term p_k, after all the later ones.
    void retreat(const double* term, double weight) {
        weigh_moves(out_of_, term, worth_.data(), drift_.data());
        for (std::size_t i = 0; i < size_; ++i)
            worth_[i] = flushed(worth_[i] + step_ * drift_[i] + weight * slopes_.weights[i]);
        markov::add_scaled(weight, term, slopes_.by_weight.data(), size_);
    }

    void finish() const {
        std::copy_n(worth_.begin(), size_, slopes_.by_initial.begin());
        out_of_.each_place(slopes_.chain, [&](std::int64_t e, std::size_t place) {
            slopes_.by_rate[e] = step_ * out_of_.by_rate[place];
        });
    }

    const std::size_t stride;

private:
    const ChainSlopes& slopes_;
    std::size_t size_;
    markov::StoredGenerator into_;
    Slices out_of_;
    double step_;
    Vector stays_, worth_, drift_;
};

/// Tells when the terms that are left can no longer matter to a reading or to its slopes.
class Ending {
public:
    Ending(Values term_weights, Values state_weights)
        : weights_(term_weights), rest_(weights_.size()), sizes_(state_weights.size()) {
        for (std::size_t k = rest_.size(); --k;) rest_[k - 1] = rest_[k] + weights_[k];
        for (std::size_t i = 0; i < sizes_.size(); ++i)
            largest_ = std::max(largest_, sizes_[i] = std::abs(state_weights[i]));
    }

    /// Is asked of each term in turn.
    bool is_last(std::size_t k, const double* term) {
        if (weights_[k] > 0) read_ += weights_[k] * markov::dot(term, sizes_.data(), sizes_.size());
        return k + 1 == rest_.size() || rest_[k] * largest_ < unseen * read_;
    }

private:
    Values weights_;
    Vector rest_, sizes_;
    double largest_ = 0, read_ = 0;
};

}  // namespace

void uniformised_slopes(const ChainSlopes& slopes, double t, bool total, Context& context) {
    const auto size = static_cast<double>(slopes.chain.size());
    const double pace = pace_of(slopes.chain, t);
    const Vector weights = term_weights(pace, t, total);
    const auto most = static_cast<double>(weights.size());
    const double length =
        std::floor(std::min(most, std::max(kept_numbers / size, std::sqrt(most)))) + 1;
    context.reserve(8 * (length + most / length + 6) * size + 64 * slopes.chain.bulk(),
                    "the gradient of this chain", "Ask at an earlier time, or for the long run.");
    Sweeps sweeps(slopes, pace, context);
    // One stretch of terms is kept, and the first term of each, from which it is made again.
    const std::size_t span = static_cast<std::size_t>(length), stride = sweeps.stride;
    const auto terms = std::make_unique_for_overwrite<double[]>(span * stride);
    const auto term = [&](std::size_t k) { return terms.get() + k % span * stride; };
    Vector firsts(stride);
    std::ranges::copy(slopes.initial, firsts.begin());
    std::ranges::copy(firsts, term(0));
    std::size_t last = 0;
    for (Ending ending(weights, slopes.weights); !ending.is_last(last, term(last));
         context.poll()) {
        sweeps.advance(term(last), term(last + 1));
        if (++last % span == 0) firsts.insert(firsts.end(), term(0), term(0) + stride);
    }
    for (std::size_t k = last + 1; k--; context.poll()) {
        if (k < last && k % span == span - 1) {
            std::copy_n(&firsts[k / span * stride], stride, term(0));
            for (std::size_t j = 1; j < span; ++j, context.poll())
                sweeps.advance(term(j - 1), term(j));
        }
        sweeps.retreat(term(k), weights[k]);
    }
    sweeps.finish();
}

double uniformised_cost(Chain chain, double t) {
    const double mean = pace_of(chain, t) * t;
    return 8 * chain.bulk() * (mean + 12 * std::sqrt(mean) + 20);
}

}  // namespace sojourn::tape
