#include "markov/transient/march.hpp"

#include <cmath>
#include <optional>
#include <utility>

#include "markov/dense.hpp"
#include "markov/transient/decay.hpp"
#include "markov/transient/terms.hpp"
#include "shared/pages.hpp"

namespace sojourn::markov {
namespace {

/// Lengths of windows, as the number of jumps that the fastest state would make in them.
constexpr double first_window = 1024, shortest_chebyshev = 24, poisson_window = 1024;
/// The spectrum reaches at most twice as far as the fastest exit, and often hardly past it.
constexpr double narrow = 1.1, wide = 2;
/// The terms of a sum may be this many times larger than the sum.
constexpr double most_growth = 300;
/// The share of the tolerance that the first window may take. Each further one takes less.
constexpr double window_share = 0.1;
/// The share for each part of the error of a chain that has settled.
constexpr double settled_share = 0.25;
/// So many times a chain that is nearly at its limit gets a window just long enough to reach it.
constexpr int most_short_windows = 2;

/// exp(Q t) as a series in I + Q / pace.
struct Series {
    bool chebyshev;
    double pace;

    Coefficients coefficients(double t) const {
        return chebyshev ? chebyshev_series(pace, t) : poisson_series(pace, t);
    }

    Recurrence recurrence(std::size_t k) const {
        return chebyshev && k > 1 ? Recurrence{2, 2 / pace, 1} : Recurrence{1, 1 / pace, 0};
    }

    /// A bound on the 1-norm of what the terms so far leave out: the integral of their residual.
    double left_out(std::span<const Readings> terms, const Coefficients& c) const {
        const std::size_t k = terms.size() - 1;
        if (k >= c.at.size()) return 0;
        if (!chebyshev) return pace * c.upto[k];
        if (k < 2) return infinity;
        return (pace * c.upto[k - 1] + c.at[k]) * std::max(terms[k].norm, terms[k - 1].norm);
    }

    /// An estimate of the rounding error, relative to the gross size of the terms.
    double rounding(double t) const { return epsilon * (4 + pace * t / 8); }
};

class March {
public:
    March(const Generator& generator, const Gauge& gauge, Times times, double room,
          Context& context)
        : generator_(generator),
          gauge_(gauge),
          times_(times),
          context_(context),
          quiet_(context.quiet()),
          terms_(generator, gauge, context),
          tally_(gauge, times),
          fastest_(std::max(terms_.fastest_exit(), std::min(1e-3 / times.at.back(), 1e300))),
          room_(room) {}

    Answer run(const Settle& settle, const HandOver& hand_over) {
        double jumps = first_window, reach = narrow, growth = 4;
        while (next_ < times_.at.size()) {
            if (now_ > 0 && has_settled(settle)) break;
            const double left = fastest_ * (times_.at.back() - now_);
            const double usual = left < growth * jumps ? left : up_to_a_time(jumps);
            const double likely = std::exchange(jumps_to_limit_, infinity);
            const double taken = likely < usual / 4 ? likely : usual;
            const Times later{times_.at.subspan(next_), times_.total};
            if (auto rest = hand_over(later, steps_ + 5 * std::sqrt(taken))) return joined(*rest);
            if (taken < shortest_chebyshev) {
                cross({false, fastest_}, std::min(left, poisson_window));
                jumps = 4 * shortest_chebyshev;
            } else if (cross({true, reach * fastest_ / 2}, taken)) {
                jumps *= taken == usual ? growth : 1;
            } else if (reach == narrow) {
                reach = wide;
            } else {
                jumps = std::min(jumps, taken) / 4;
                growth = 1.5;
            }
        }
        return {std::move(tally_).values(), worst_ * gauge_.question().tol, method_};
    }

    /// The room for error that the smallest answer has left, if that was not enough.
    std::optional<double> room_needed() const {
        return cramped_ ? std::optional(least_room_) : std::nullopt;
    }

private:
    Values state() const { return state_.empty() ? gauge_.question().initial : Values(state_); }

    /// A window ends with the last time that it serves, if that is not much sooner. The chain may
    /// have settled by then.
    double up_to_a_time(double jumps) const {
        const auto after = std::ranges::upper_bound(times_.at, now_ + jumps / fastest_);
        const double served = after == times_.at.begin() ? 0 : fastest_ * (after[-1] - now_);
        return served > 0.6 * jumps ? served * (1 + 1e-9) : jumps;
    }

    Answer joined(const Answer& rest) {
        const double error = std::max(worst_ * gauge_.question().tol, rest.error);
        if (rest.values.empty()) hold(state(), 0, 0);
        Vector values = std::move(tally_).values();
        std::ranges::copy_backward(rest.values, values.end());
        return {std::move(values), error, rest.method};
    }

    /// Takes one window, unless its terms grow or cancel.
    bool cross(Series series, double jumps) {
        const bool is_last = jumps >= fastest_ * (times_.at.back() - now_);
        const double end = is_last ? times_.at.back() : now_ + jumps / fastest_;
        const std::size_t last = std::ranges::upper_bound(times_.at, end) - times_.at.begin();
        const Coefficients whole = series.coefficients(end - now_);
        const auto until = [&](std::size_t i) { return series.coefficients(times_.at[i] - now_); };
        tally_.open(next_, last, whole, until);
        Vector arrival = zeros_on_large_pages(is_last ? 0 : state().size());
        const auto terms = expand(series, whole, end, arrival);
        if (terms.empty()) return false;

        const Readings at_end = combined(terms, times_.total && is_last ? whole.upto : whole.at);
        const double rounding =
            rounding_share(at_end, series.rounding(end - now_), times_.total && is_last ? end : 1);
        if (series.chebyshev && cancels(rounding, series.rounding(end - now_))) return false;
        double worst = worst_;
        for (std::size_t i = next_; i < last; ++i) {
            const Coefficients c = until(i);
            const Readings sums = tally_.enter(i, terms, c);
            const double unit = series.rounding(times_.at[i] - now_);
            const double own = rounding_share(sums, unit, times_.mass(i));
            if (series.chebyshev && cancels(own, unit)) return false;
            worst = std::max(worst, own + share_at(i, sums, lost_ + series.left_out(terms, c)));
            context_.poll();
        }
        tally_.close(terms, whole);
        worst_ = worst;
        lost_ += series.left_out(terms, whole);
        rounded_ += rounding;
        if (series.chebyshev) method_ = "Chebyshev series";
        now_ = end, next_ = last, ++windows_;
        if (!is_last) move_to(std::move(arrival));
        return true;
    }

    /// Makes terms until the rest is negligible. Returns their readings, or none if they grow.
    std::vector<Readings> expand(Series series, const Coefficients& whole, double end,
                                 Vector& arrival) {
        const double share = window_share / std::pow(1 + windows_, 1.2), length = end - now_;
        const double likely_terms = (series.chebyshev ? 0 : series.pace * length) +
                                    8 * std::sqrt(series.pace * length) + 10;
        std::vector<Readings> terms;
        Readings at(gauge_.rows()), upto(gauge_.rows());
        for (std::size_t k = 0; k < whole.at.size(); ++k, ++steps_) {
            auto blends = tally_.blends(k);
            if (!arrival.empty() && whole.at[k] > 0)
                blends.push_back({whole.at[k], arrival.data()});
            terms.push_back(k == 0 ? terms_.start(state(), blends)
                                   : terms_.next(series.recurrence(k), blends));
            at.add(whole.at[k], terms[k]);
            upto.add(whole.upto[k] / length, terms[k]);
            if (!(at.norm < most_growth && terms[k].norm < 1e30)) return {};
            const double room = gauge_.room(times_.total ? upto.net : at.net, 1);
            if (series.left_out(terms, whole) <= share * std::min(room, room_)) break;
            const double done = std::min(1.0, static_cast<double>(k) / likely_terms);
            context_.poll(std::sqrt((now_ + done * done * length) / times_.at.back()));
        }
        return terms;
    }

    double rounding_share(const Readings& sums, double unit, double mass) const {
        return unit * gauge_.share(sums.net, sums.gross, mass);
    }

    bool cancels(double share, double unit) const {
        return share > 0.01 && share * gauge_.question().tol > most_growth * unit;
    }

    /// The share of the tolerance at a time that earlier rounding and an error of `lost` take.
    double share_at(std::size_t i, const Readings& sums, double lost) {
        const double room = gauge_.room(sums.net, times_.mass(i)) / times_.mass(i);
        least_room_ = std::min(least_room_, room);
        cramped_ = cramped_ || lost > 0.45 * room;
        return rounded_ + lost / room;
    }

    void move_to(Vector arrival) {
        for (double& share : arrival) share = share < vanishing ? 0 : share;
        scale(arrival, 1 / gauge_.read(arrival).norm);
        state_ = std::move(arrival);
    }

    /// Enters all the remaining times. The error is a share of the tolerance, and a rest.
    template <class Course>
    void finish(std::initializer_list<Values> terms, const Course& course, double share,
                double rest) {
        const auto series = [&](std::size_t i) { return course(times_.at[i] - now_); };
        for (const Readings& sums : tally_.finish(next_, terms, series))
            worst_ = std::max(worst_, share + share_at(next_++, sums, lost_ + rest));
    }

    void hold(Values shares, double share, double rest) {
        finish({shares}, [](double t) { return Coefficients{{1}, {t}}; }, share, rest);
    }

    /// Enters all the remaining times, if they are proved to follow a simple course.
    bool has_settled(const Settle& settle) {
        const double left = times_.at.back() - now_;
        if (!settled_ && fastest_ * left < first_window) return false;
        if (!decay_) decay_.emplace(generator_, gauge_.question().workers, quiet_);
        const double live = decay_->live_mass(state_);
        if (live > 0 && is_decaying(left)) return true;
        // A chain that is still being absorbed is far from its limit.
        if (live > gauge_.question().tol && decay_->drains()) return false;
        return is_at_limit(settle);
    }

    bool is_decaying(double left) {
        terms_.release();
        const double room_now = std::min(room_, gauge_.room(gauge_.read(state_).net, 1));
        const auto decay =
            decay_->from(state_, now_, left, settled_share * gauge_.question().tol, room_now);
        if (!decay || !(decay->rest <= settled_share * room_now)) return false;
        finish(
            {decay->absorbed, decay->live, decay->fate},
            [&](double t) { return decay->coefficients(t); }, settled_share, decay->rest);
        return true;
    }

    /// A gap of at most so many times the limit stays so, entry by entry. The rest never grows.
    bool is_at_limit(const Settle& settle) {
        if (!settled_) {
            terms_.start(state_, {});
            if (terms_.next({0, now_, 0}, {}).norm > 1e-3) return false;
            terms_.release();
            settled_ = settle(state_);
        }
        const auto [limit, error] = *settled_;
        const double tol = gauge_.question().tol;
        if (!(error <= settled_share * tol)) return false;
        double rest = 0;
        for (std::size_t i = 0; i < limit.size(); ++i)
            rest += std::max(0.0, std::abs(state_[i] - limit[i]) - settled_share * tol * limit[i]);
        const double room = std::min(room_, gauge_.room(gauge_.read(limit).net, 1));
        if (!(rest <= settled_share * room)) {
            // Twice the time that the gap needs to close, if it shrinks as it has done so far.
            const double more = 2 * std::log(settled_share * room / rest) / std::log(rest);
            if (more > 0 && ++short_windows_ <= most_short_windows)
                jumps_to_limit_ = std::max(more, 0.1) * fastest_ * now_;
            return false;
        }
        hold(limit, settled_share + error / tol, rest);
        return true;
    }

    const Generator& generator_;
    const Gauge& gauge_;
    Times times_;
    Context& context_;
    Context quiet_;
    Terms terms_;
    Tally tally_;
    double fastest_, room_;
    Vector state_;
    std::optional<Settled> settled_;
    std::optional<DecayFinder> decay_;
    double jumps_to_limit_ = infinity;
    int short_windows_ = 0;
    std::size_t next_ = 0;
    double now_ = 0, steps_ = 0, windows_ = 0;
    /// The error of the state: a bound in the 1-norm, and a share of the tolerance for rounding.
    double lost_ = 0, rounded_ = 0;
    double worst_ = 0, least_room_ = infinity;
    bool cramped_ = false;
    const char* method_ = "uniformisation";
};

}  // namespace

Answer march(const Generator& generator, const Gauge& gauge, Times times, const Settle& settle,
             const HandOver& hand_over, Context& context) {
    context.reserve(40.0 * static_cast<double>(generator.size()), "the solve of this chain",
                    fewer_states);
    // A late answer may prove far smaller than those that the early windows were held to.
    double room = infinity;
    for (int attempt = 1;; ++attempt) {
        March march(generator, gauge, times, room, context);
        Answer answer = march.run(settle, hand_over);
        const auto needed = march.room_needed();
        if (answer.error <= gauge.question().tol || !needed || attempt == 4) return answer;
        room = *needed / 2;
    }
}

}  // namespace sojourn::markov
