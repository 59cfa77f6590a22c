#include "renewal/collocation/readout.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "shared/simd.hpp"

namespace sojourn::renewal {
namespace {

/// A reading within a step: plain(y) + (t - start) * rate(y).
struct Curve {
    Values plain{}, rate{};
};

SOJOURN_VECTORISED Lanes read_curve(const Curve& curve, bool has_rate, const Lanes& times,
                                    Step step) noexcept {
    Lanes passed, y;
    const double scale = 2 / step.width;
#pragma omp simd
    for (std::size_t q = 0; q < terms; ++q) {
        passed[q] = times[q] > step.start ? times[q] - step.start : 0;
        y[q] = passed[q] < step.width ? passed[q] * scale - 1 : 1;
    }
    Lanes values = evaluate(curve.plain, y);
    if (has_rate) add(values, passed * evaluate(curve.rate, y));
    return values;
}

SOJOURN_VECTORISED Values series_of(const Basis& b, const Lanes& values) noexcept {
    return series_from_zero(b, values);
}

/// The last few entries that put a rough time of the link within a width of the step.
Spikes rough_entries(const Link& link, std::span<const Atom> atoms, Step step) {
    constexpr std::size_t most_each = 4;
    std::set<std::size_t> chosen;
    for (const double rough : link.rough_times) {
        const double end = latest(step.start + step.width) - rough;
        auto k = static_cast<std::size_t>(std::ranges::upper_bound(atoms, end, {}, &Atom::time) -
                                          atoms.begin());
        for (std::size_t count = 0; count < most_each && k-- > 0; ++count) {
            if (latest(atoms[k].time + rough) >= step.start - step.width) chosen.insert(k);
        }
    }
    Spikes entries;
    for (const std::size_t k : chosen) entries.append(atoms[k]);
    return entries;
}

/// The rate at which these entries leave by the link at `t`. Rounding does not move a corner.
double leaving(const Link& link, const Spikes& entries, double t) {
    double rate = 0;
    for (const auto [time, mass] : entries.atoms()) {
        if (time > latest(t)) break;
        double x = std::max(t - time, 0.0);
        for (const double rough : link.rough_times) {
            if (t <= latest(time + rough) && time + rough <= latest(t)) x = rough;
        }
        rate += mass * link.density(x, latest(t) - time);
    }
    return rate;
}

}  // namespace

void Readout::gather(const Collocation& solution) {
    for (Row& row : rows_) row.states = {}, row.moves = {};
    for (const std::size_t state : network_.reached) {
        const Node& node = network_.nodes[state];
        Lanes held = affine(0, node.rest, solution.entered(state));
        for (std::size_t e = node.first_link; e < node.last_link; ++e) {
            const Link& link = network_.links[e];
            add(held, solution.gained(e));
            for (const auto [row, value] : sheet_.of_edge(link.edge)) {
                add(rows_[row].moves, solution.entered(state), value * link.chance);
                add(rows_[row].moves, solution.gained(e), -value);
            }
        }
        for (const auto [row, value] : sheet_.of_state(state)) add(rows_[row].states, held, value);
    }
}

void Readout::write(std::size_t row, Step step, std::size_t last) {
    const Basis& b = basis();
    Row& own = rows_[row];
    Curve curve;
    Values states = series_of(b, own.states);
    states[0] += own.level;
    if (sheet_.is_total()) {
        curve = {series_of(b, own.moves), b.running_mean * states};
        curve.plain[0] += own.earned;
        own.earned +=
            own.moves.back() + step.width * std::reduce(curve.rate.begin(), curve.rate.end());
    } else if (sheet_.reads_rates()) {
        const Values slope = b.derivative * series_of(b, own.moves);
        for (std::size_t k = 0; k < nodes; ++k)
            curve.plain[k] = states[k] + slope[k] * 2 / step.width;
    } else {
        curve.plain = states;
    }
    for (std::size_t first = next_; first < last; first += terms) {
        const std::size_t count = std::min(terms, last - first);
        Lanes times{};
        std::copy_n(&sheet_.times()[first], count, times.begin());
        const Lanes values = read_curve(curve, sheet_.is_total(), times, step);
        for (std::size_t q = 0; q < count; ++q) {
            if (times[q] > 0 || sheet_.reads_rates()) sheet_.at(first + q, row) += values[q];
        }
    }
}

void Readout::sharpen(const Link& link, Step step, std::size_t last) {
    const Spikes entries = rough_entries(link, jumps_[link.source].all.atoms(), step);
    if (entries.atoms().empty()) return;
    double before = -convolution_at(link.survival, entries, step.start);
    for (const auto [time, mass] : entries.atoms()) {
        if (time <= step.start) before += mass * link.chance;
    }
    const Lanes gone = affine(-before, 1, departed(link.survival, link.chance, entries, step));
    const Curve slope{basis().derivative * series_of(basis(), affine(0, 2 / step.width, gone))};
    for (std::size_t k = next_; k < last; ++k) {
        const double t = sheet_.times()[k], exact = leaving(link, entries, t);
        if (!std::isfinite(exact)) continue;  // the caller knows where a rate is infinite
        const double change = exact - read_curve(slope, false, Lanes{{t}}, step)[0];
        for (const auto [row, value] : sheet_.of_edge(link.edge))
            sheet_.at(k, row) += value * change;
    }
}

bool Readout::read(const Collocation& solution) {
    const auto times = sheet_.times();
    // A rate may jump at the end of a step, and is then the one that follows.
    const auto is_inside = [&](double t) {
        return sheet_.reads_rates() ? latest(t) < solution.end() : t <= latest(solution.end());
    };
    const auto last =
        static_cast<std::size_t>(std::ranges::partition_point(times, is_inside) - times.begin());
    gather(solution);
    for (std::size_t row = 0; row < rows_.size(); ++row) {
        if (last > next_ || sheet_.is_total()) write(row, solution.step(), last);
        rows_[row].level += rows_[row].states.back();
    }
    if (sheet_.reads_rates() && last > next_) {
        for (const Link& link : network_.links) {
            if (link.density && !sheet_.of_edge(link.edge).empty())
                sharpen(link, solution.step(), last);
        }
    }
    const bool answers = last > next_ && times[last - 1] > 0;
    next_ = last;
    return answers;
}

}  // namespace sojourn::renewal
