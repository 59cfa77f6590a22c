#include "tape/uniformised.hpp"

#include <cmath>

#include "markov/dense.hpp"
#include "shared/errors.hpp"

namespace sojourn::tape {
namespace {

using markov::Chain;
using markov::Vector;

constexpr double kept_numbers = 1 << 24, most_steps = 1e8, negligible = 1e-30;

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

class Sweeps {
public:
    Sweeps(const ChainSlopes& slopes, double pace)
        : slopes_(slopes),
          chain_(slopes.chain),
          into_(markov::transposed(chain_)),
          step_(1 / pace),
          stays_(chain_.size()),
          later_(chain_.size()),
          now_(chain_.size()) {
        for (std::size_t i = 0; i < chain_.size(); ++i) stays_[i] = 1 - step_ * chain_.exit_rate(i);
    }

    void advance(const double* from, double* to) const {
        const Chain into = into_.view();
        for (std::size_t j = 0; j < chain_.size(); ++j) {
            double inflow = 0;
            into.each_move(j, [&](State i, double rate) { inflow += from[i] * rate; });
            const double chance = stays_[j] * from[j] + step_ * inflow;
            to[j] = chance < markov::vanishing ? 0 : chance;
        }
    }

    /// Takes in the term p_k, after all the later ones.
    void retreat(const double* term, double weight) {
        for (std::size_t i = 0; i < chain_.size(); ++i) {
            const double share = step_ * term[i], own = later_[i];
            double drift = 0;
            for (auto e = chain_.starts[i]; e < chain_.starts[i + 1]; ++e) {
                const double gain = later_[chain_.targets[e]] - own;
                slopes_.by_rate[e] += share * gain;
                drift += chain_.rates[e] * gain;
            }
            const double worth = own + step_ * drift + weight * slopes_.weights[i];
            now_[i] = std::abs(worth) < markov::vanishing ? 0 : worth;
            slopes_.by_weight[i] += weight * term[i];
        }
        later_.swap(now_);
    }

    void finish() const { std::ranges::copy(later_, slopes_.by_initial.begin()); }

private:
    const ChainSlopes& slopes_;
    Chain chain_;
    markov::Rows into_;
    double step_;
    Vector stays_, later_, now_;
};

}  // namespace

void uniformised_slopes(const ChainSlopes& slopes, double t, bool total, Context& context) {
    const std::size_t size = slopes.chain.size();
    const double pace = pace_of(slopes.chain, t);
    const Vector weights = term_weights(pace, t, total);
    const std::size_t count = weights.size();
    const auto fitting =
        std::max(kept_numbers / static_cast<double>(size), std::sqrt(static_cast<double>(count)));
    const std::size_t span = std::min(count, static_cast<std::size_t>(fitting) + 1);
    const std::size_t stretches = (count + span - 1) / span;
    context.reserve(8.0 * static_cast<double>((span + stretches) * size) + 16 * slopes.chain.bulk(),
                    "the gradient of this chain", "Ask at an earlier time, or for the long run.");
    Sweeps sweeps(slopes, pace);
    Vector firsts(stretches * size), terms(span * size);
    std::ranges::copy(slopes.initial, firsts.begin());
    const auto make = [&](std::size_t stretch) {
        const std::size_t length = std::min(span, count - stretch * span);
        std::copy_n(&firsts[stretch * size], size, terms.begin());
        for (std::size_t k = 1; k < length; ++k) {
            sweeps.advance(&terms[(k - 1) * size], &terms[k * size]);
            context.poll();
        }
        return length;
    };
    for (std::size_t stretch = 0; stretch + 1 < stretches; ++stretch) {
        make(stretch);
        sweeps.advance(&terms[(span - 1) * size], &firsts[(stretch + 1) * size]);
    }
    for (std::size_t stretch = stretches; stretch--;) {
        for (std::size_t k = make(stretch); k--;) {
            sweeps.retreat(&terms[k * size], weights[stretch * span + k]);
            context.poll();
        }
    }
    sweeps.finish();
}

double uniformised_cost(Chain chain, double t) {
    const double mean = pace_of(chain, t) * t;
    return 20 * chain.bulk() * (mean + 12 * std::sqrt(mean) + 20);
}

}  // namespace sojourn::tape
