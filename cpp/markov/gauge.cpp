#include "markov/gauge.hpp"

#include <algorithm>
#include <cmath>

#include "shared/simd.hpp"

namespace sojourn::markov {
namespace {

/// Where every state is read, the tolerance is relative down to this probability.
constexpr double least_resolved_state = 1e-12;
constexpr double least_resolved_sum = 1e-240;
constexpr std::size_t stretch = 64;

SOJOURN_VECTORISED double read_row(Values part, const double* weights, double lowest,
                                   double highest, Reading& net, Reading& gross) noexcept {
    const double* x = part.data();
    double above = 0, below = 0, gross_above = 0, gross_below = 0, norm = 0;
#pragma omp simd reduction(+ : above, below, gross_above, gross_below, norm)
    for (std::size_t i = 0; i < part.size(); ++i) {
        const double over = weights[i] - lowest, under = highest - weights[i];
        above += over * x[i];
        below += under * x[i];
        gross_above += over * std::abs(x[i]);
        gross_below += under * std::abs(x[i]);
        norm += std::abs(x[i]);
    }
    net.add(1, {above, below});
    gross.add(1, {gross_above, gross_below});
    return norm;
}

SOJOURN_VECTORISED double read_level(Values part, Reading weight, Reading& net,
                                     Reading& gross) noexcept {
    const double* x = part.data();
    constexpr std::size_t lanes = 16;  // several registers, so that no sum waits for the last
    double totals[lanes]{}, norms[lanes]{}, total = 0, norm = 0;
    std::size_t i = 0;
    for (; i + lanes <= part.size(); i += lanes)
#pragma omp simd
        for (std::size_t k = 0; k < lanes; ++k)
            totals[k] += x[i + k], norms[k] += std::abs(x[i + k]);
    for (; i < part.size(); ++i) total += x[i], norm += std::abs(x[i]);
    for (std::size_t k = 0; k < lanes; ++k) total += totals[k], norm += norms[k];
    net.add(total, weight);
    gross.add(norm, weight);
    return norm;
}

}  // namespace

void Readings::add(double factor, const Readings& other) {
    for (std::size_t row = 0; row < net.size(); ++row) {
        net[row].add(factor, other.net[row]);
        gross[row].add(std::abs(factor), other.gross[row]);
    }
    norm += std::abs(factor) * other.norm;
}

Gauge::Gauge(const Question& question) : question_(question) {
    if (reads_every_state()) lowest_ = {0}, highest_ = {1};
    for (std::size_t row = 0; row < question.sums(); ++row) {
        double lowest = infinity, highest = -infinity;
        const Values weights = question.row(row);
        auto& changes = changes_.emplace_back(1, 0);
        for (std::size_t first = 0; first < weights.size(); first += stretch) {
            // Each stretch overlaps the next by one state, so that no change falls between two.
            double least = infinity, most = -infinity;
            for (std::size_t i = first; i < std::min(first + stretch + 1, weights.size()); ++i)
                least = std::min(least, weights[i]), most = std::max(most, weights[i]);
            lowest = std::min(lowest, least), highest = std::max(highest, most);
            changes.push_back(changes.back() + (least != most));
        }
        lowest_.push_back(lowest);
        highest_.push_back(highest);
    }
}

bool Gauge::is_level(std::size_t row, std::size_t first, std::size_t count) const {
    return changes_[row][first / stretch] == changes_[row][(first + count + stretch - 1) / stretch];
}

void Gauge::read(Values part, std::size_t first, Readings& sums) const noexcept {
    double norm = reads_every_state() ? read_level(part, {1, 1}, sums.net[0], sums.gross[0]) : 0;
    for (std::size_t row = 0; row < question_.sums(); ++row) {
        const double* weights = question_.row(row).data() + first;
        Reading &net = sums.net[row], &gross = sums.gross[row];
        norm = !part.empty() && is_level(row, first, part.size())
                   ? read_level(part, reading_of(row, *weights, 1), net, gross)
                   : read_row(part, weights, lowest_[row], highest_[row], net, gross);
    }
    sums.norm += norm;
}

Readings Gauge::read(Values all) const {
    constexpr std::size_t piece = 4096;
    Readings sums(rows());
    for (std::size_t first = 0; first < all.size(); first += piece)
        read(all.subspan(first, std::min(piece, all.size() - first)), first, sums);
    return sums;
}

double Gauge::value(std::size_t row, const Reading& reading, double mass) const {
    return reading.above <= reading.below ? lowest_[row] * mass + std::max(reading.above, 0.0)
                                          : highest_[row] * mass - std::max(reading.below, 0.0);
}

Reading Gauge::reading_of(std::size_t row, double value, double mass) const {
    return {value - lowest_[row] * mass, highest_[row] * mass - value};
}

double Gauge::allowed(std::size_t row, const Reading& reading, double mass) const {
    const double side = std::min(reading.above, reading.below);
    return std::max({question_.tol * side, epsilon * std::abs(value(row, reading, mass)),
                     least_resolved_sum * span(row) * mass, std::numeric_limits<double>::min()});
}

double Gauge::room(std::span<const Reading> net, double mass) const {
    if (reads_every_state()) return question_.tol * least_resolved_state * mass;
    double least = question_.tol * mass;
    for (std::size_t row = 0; row < judged(); ++row)
        if (span(row) > 0) least = std::min(least, allowed(row, net[row], mass) / span(row));
    return least;
}

double Gauge::share(std::span<const Reading> net, std::span<const Reading> errors,
                    double mass) const {
    double most = 0;
    for (std::size_t row = 0; row < judged(); ++row) {
        const double error =
            net[row].above <= net[row].below ? errors[row].above : errors[row].below;
        const double taken = error / allowed(row, net[row], mass);
        if (std::isnan(taken) || !std::isfinite(net[row].above + net[row].below)) return infinity;
        most = std::max(most, taken);
    }
    return most;
}

}  // namespace sojourn::markov
