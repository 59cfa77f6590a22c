#include "renewal/adjoint/payoff.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "renewal/collocation/convolution.hpp"
#include "renewal/kernel.hpp"
#include "shared/errors.hpp"

namespace sojourn::renewal {
namespace {

constexpr std::size_t most_jumps = 200'000;

std::size_t piece_of(std::span<const double> ends, double x) {
    return static_cast<std::size_t>(std::upper_bound(ends.begin() + 1, ends.end() - 1, x) -
                                    ends.begin() - 1);
}

template <class Series>
double series_at(const Series& series, double y) {
    double near = 0, far = 0;
    for (std::size_t k = series.size() - 1; k > 0; --k) {
        far = std::exchange(near, series[k] - far + 2 * y * near);
    }
    return series[0] - far + y * near;
}

double place(std::span<const double> ends, std::size_t piece, double x) {
    return std::clamp(2 * (x - ends[piece]) / (ends[piece + 1] - ends[piece]) - 1, -1.0, 1.0);
}

}  // namespace

double value_at(const Profile& profile, double x) {
    const std::size_t piece = piece_of(profile.ends(), x);
    return series_at(profile.series(piece), place(profile.ends(), piece, x));
}

Profile cumulative(const Course& course, double first, double slope) {
    const Basis& b = basis();
    const auto ends = course.density.ends();
    const auto atoms = course.atoms.atoms();
    Profile sums;
    std::size_t passed = 0;
    for (std::size_t p = 0; p < course.density.size(); ++p) {
        const double width = ends[p + 1] - ends[p];
        Lanes rate = course.density.series(p);
        rate[0] += slope;
        const Lanes grown = affine(0, width, b.counts * rate);
        const Values growth = series_from_zero(b, grown);
        for (double low = ends[p], high = low; low < ends[p + 1]; low = high) {
            while (passed < atoms.size() && atoms[passed].time <= low) ++passed;
            high = passed < atoms.size() ? std::min(atoms[passed].time, ends[p + 1]) : ends[p + 1];
            const double centre = ((low - ends[p]) + (high - ends[p + 1])) / width;
            const Lanes values = evaluate(growth, affine(centre, (high - low) / width, b.gauss));
            Lanes series = b.series_of_gauss * values;
            series[0] += first + course.atoms.mass(passed);
            sums.append(high, series);
        }
        first += grown.back();
    }
    return sums;
}

Payoff::Payoff(const Course& entries, const Course& worth, double first, double slope, double t)
    : entries_(entries),
      worth_(worth),
      first_(first),
      slope_(slope),
      t_(t),
      gain_(cumulative(worth, first, slope)) {}

double Payoff::at_time(double s) const {
    return convolution_at(gain_, entries_.density, s) + convolution_at(gain_, entries_.atoms, s);
}

double Payoff::exact_slope(double x) const {
    const double s = t_ - x;
    Profile steady;
    steady.append(gain_.ends().back(), Lanes{{slope_}});
    double rate =
        first_ * value_at(entries_.density, s) + convolution_at(entries_.density, worth_.atoms, s);
    for (const Profile* growth : {&worth_.density, &std::as_const(steady)}) {
        rate += convolution_at(*growth, entries_.density, s) +
                convolution_at(*growth, entries_.atoms, s);
    }
    return -rate;
}

template <class Visit>
void Payoff::each_jump(double from, double to, Visit visit) const {
    const auto later = worth_.atoms.atoms();
    for (const Atom& entry : entries_.atoms.atoms()) {
        if (entry.time > to) return;
        if (entry.time >= from) visit(entry.time, entry.mass * first_);
        auto atom = std::ranges::lower_bound(later, from - entry.time, {}, &Atom::time);
        for (; atom != later.end() && entry.time + atom->time <= to; ++atom) {
            visit(entry.time + atom->time, entry.mass * atom->mass);
        }
    }
}

bool Payoff::jumps_at(double x) const {
    const double blur = 16 * epsilon * t_;
    double jump = 0;
    each_jump(t_ - x - blur, t_ - x + blur, [&](double, double mass) { jump += mass; });
    return std::abs(jump) > 1e-12;
}

void Payoff::tabulate(const Race& race, double end, double tolerance, Context& context) {
    const Basis& b = basis();
    const double blur = 16 * epsilon * t_;
    std::vector<double> waiting{end};
    each_jump(t_ - end + 2 * blur, t_ - 2 * blur, [&](double time, double mass) {
        if (std::abs(mass) > tolerance * 1e-3) waiting.push_back(t_ - time);
        if (waiting.size() <= most_jumps) return;
        throw LimitError(
            "the fixed times of this model cause too many jumps for a gradient. Ask "
            "for an earlier time, or use a method that needs none.");
    });
    std::ranges::sort(waiting, std::greater{});
    for (double low = 0; !waiting.empty();) {
        const double high = waiting.back(), width = high - low;
        if (waiting.size() > 1 && width < 2 * blur) {
            waiting.pop_back();
            continue;
        }
        Values values;
        for (std::size_t q = 0; q < nodes; ++q) {
            // The ends are read from within, so that a jump there does not show.
            const double inset = std::min(blur, width / 2);
            const double x = std::clamp(width * (1 + b.lobatto[q]) / 2, inset, width - inset);
            values[q] = at_time(std::max(0.0, (t_ - low) - x));
        }
        const Values series = b.lobatto_series * values;
        const double left = race.survival(low - blur);
        const double weight = left - race.survival(high + blur) + left * width / end;
        const double noise = rounding_error(std::abs(values[0]),
                                            std::abs(values[0] - values.back()), 4 * t_ / width);
        context.poll();
        if (weight * (truncation_error(series) - noise) > tolerance && width > 8 * blur) {
            waiting.push_back(low + width / 2);
            continue;
        }
        ends_.push_back(low = high), series_.push_back(series);
        waiting.pop_back();
    }
}

std::pair<Lanes, Lanes> Payoff::within(double inside, const Lanes& x) const {
    const std::size_t piece = piece_of(ends_, inside);
    const double scale = 2 / (ends_[piece + 1] - ends_[piece]);
    const Lanes y = affine(-1, scale, affine(-ends_[piece], 1, x));
    return {evaluate(series_[piece], y),
            affine(0, scale, evaluate(basis().derivative * series_[piece], y))};
}

std::pair<double, double> Payoff::limits(double x) const {
    const std::size_t piece = piece_of(ends_, x);
    const double value = series_at(series_[piece], place(ends_, piece, x));
    if (x >= ends_.back()) return {value, 0};
    if (x == 0) return {exact(0), value};
    return {x > ends_[piece] ? value : series_at(series_[piece - 1], 1), value};
}

}  // namespace sojourn::renewal
