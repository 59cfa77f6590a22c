#include "markov/transient/resolvent.hpp"

#include <algorithm>
#include <cmath>

#include "markov/long_run/balance.hpp"

namespace sojourn::markov {
namespace {

/// A step is so many mean lives of the resolvent long, and serves times from a tenth of it on.
constexpr double lives_per_step = 40, decade = 10;
constexpr std::size_t last_terms = 6, most_iterated_steps = 4;

Part whole_of(Chain chain) {
    return {{{chain.starts.begin(), chain.starts.end()},
             {chain.targets.begin(), chain.targets.end()},
             {chain.rates.begin(), chain.rates.end()}},
            Vector(chain.size())};
}

/// The times of one decade, in a number of equal steps from the start.
class Steps {
public:
    Steps(Chain chain, const Gauge& gauge, Times times, std::size_t count, double most_flops,
          Context& context)
        : gauge_(gauge),
          times_(times),
          count_(count),
          length_(times.at.back() / static_cast<double>(count)),
          pace_(lives_per_step / length_),
          balance_(whole_of(chain), pace_, gauge.question().tol / 10, most_flops, context),
          tally_(gauge, times),
          context_(context) {}

    bool eliminates() const { return balance_.eliminates(); }

    /// The error is that of the last step to each time.
    Answer take() && {
        const Coefficients whole = resolvent_series(pace_, length_);
        Vector state(gauge_.question().initial.begin(), gauge_.question().initial.end());
        double worst = 0;
        for (std::size_t step = 0, first = 0; first < times_.at.size(); ++step) {
            const double now = static_cast<double>(step) * length_;
            const double served = step + 1 == count_ ? infinity : now + length_ * (1 + 1 / decade);
            std::vector<Coefficients> series;
            std::size_t count = whole.at.size(), last = first;
            for (; last < times_.at.size() && times_.at[last] <= served; ++last) {
                series.push_back(resolvent_series(pace_, times_.at[last] - now));
                count = std::max(count, series.back().at.size());
                context_.poll();
            }
            tally_.open(first, last, whole, [&](std::size_t i) { return series[i - first]; });
            const auto terms = expand(state, whole, count);
            for (std::size_t i = first; i < last; ++i)
                worst = std::max(worst, enter(i, terms, series[i - first]));
            tally_.close(terms, whole);
            first = last;
        }
        return {std::move(tally_).values(), worst * gauge_.question().tol, "resolvent series"};
    }

private:
    /// The readings of T_k(2 R - I) on the state, which moves on by one step.
    std::vector<Readings> expand(Vector& state, const Coefficients& whole, std::size_t count) {
        const std::size_t n = state.size();
        Vector latest(n), earlier(n), image;
        latest.swap(state);
        std::vector<Readings> terms;
        for (std::size_t k = 0;; ++k) {
            terms.push_back(gauge_.read(latest));
            auto blends = tally_.blends(k);
            if (k < whole.at.size()) blends.push_back({whole.at[k], state.data()});
            for (const auto [factor, into] : blends) add_scaled(factor, latest.data(), into, n);
            if (k + 1 == count) return terms;
            image = latest;
            rounding_ = std::max(rounding_, balance_.occupancy(image));
            for (std::size_t i = 0; i < n; ++i) {
                const double next =
                    (k == 0 ? 1 : 2) * (2 * pace_ * image[i] - latest[i]) - earlier[i];
                earlier[i] = std::abs(next) < vanishing ? 0 : next;
            }
            latest.swap(earlier);
            context_.poll();
        }
    }

    /// Returns the share of the tolerance that rounding and the last terms take.
    double enter(std::size_t i, std::span<const Readings> terms, const Coefficients& c) {
        const Readings sums = tally_.enter(i, terms, c);
        Vector doubts = times_.total ? c.upto : c.at;
        const double noise = epsilon / 4 * (times_.total ? length_ : 1);
        for (std::size_t k = 0; k < doubts.size(); ++k)
            doubts[k] =
                noise + std::abs(doubts[k]) *
                            (k + last_terms < doubts.size() ? lives_per_step * rounding_ : 4);
        return gauge_.share(sums.net, combined(terms, doubts).gross, times_.mass(i));
    }

    const Gauge& gauge_;
    Times times_;
    std::size_t count_;
    double length_, pace_, rounding_ = 0;
    Balance balance_;
    Tally tally_;
    Context& context_;
};

/// The largest gap between two results, as a share of the tolerance.
double disagreement(const Gauge& gauge, Times times, Values a, Values b) {
    const std::size_t width = gauge.question().width();
    std::vector<Reading> net(gauge.rows()), gaps(gauge.rows());
    double most = 0;
    for (std::size_t i = 0; i < times.at.size(); ++i) {
        const double mass = times.mass(i);
        net[0] = {mass, mass}, gaps[0] = {};
        for (std::size_t j = 0; j < width; ++j) {
            const double value = a[i * width + j], gap = std::abs(value - b[i * width + j]);
            if (gauge.reads_every_state())
                gaps[0].add(gap, {1, 1});
            else
                net[j] = gauge.reading_of(j, value, mass), gaps[j] = {gap, gap};
        }
        most = std::max(most, gauge.share(net, gaps, mass));
    }
    return most;
}

std::optional<Answer> in_one_decade(Chain chain, const Gauge& gauge, Times times, Effort effort,
                                    Context& context) {
    const double tol = gauge.question().tol;
    std::optional<Answer> best;
    Vector coarser;
    for (std::size_t count = 1; count <= effort.steps; count *= 2) {
        Steps steps(chain, gauge, times, count, effort.flops, context);
        if (!steps.eliminates() && (!effort.may_iterate || count > most_iterated_steps)) break;
        Answer answer = std::move(steps).take();
        if (count > 1)
            answer.error =
                std::max(answer.error, tol * disagreement(gauge, times, answer.values, coarser));
        coarser = answer.values;
        if (!best || answer.error <= best->error) best = std::move(answer);
        if (best->error <= tol) break;
    }
    return best;
}

}  // namespace

std::optional<Answer> by_resolvent(Chain chain, const Gauge& gauge, Times times, Effort effort,
                                   Context& context) {
    context.reserve(40 * chain.bulk(), "the solve of this stiff chain", fewer_states);
    const std::size_t width = gauge.question().width();
    Answer all{Vector(times.at.size() * width), 0, "resolvent series"};
    Context quiet = context.quiet();
    for (std::size_t last = times.at.size(); last > 0;) {
        const std::size_t first =
            std::ranges::lower_bound(times.at, times.at[last - 1] / decade) - times.at.begin();
        const Times some{times.at.subspan(first, last - first), times.total};
        const auto answer = in_one_decade(chain, gauge, some, effort, quiet);
        if (!answer) return {};
        std::ranges::copy(answer->values, all.values.begin() + first * width);
        all.error = std::max(all.error, answer->error);
        last = first;
        context.poll(1 - static_cast<double>(last) / static_cast<double>(times.at.size()));
    }
    return all;
}

}  // namespace sojourn::markov
