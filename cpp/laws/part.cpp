#include "laws/part.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "laws/table.hpp"
#include "shared/constants.hpp"
#include "shared/errors.hpp"

namespace sojourn::laws {
namespace {

constexpr double smooth_above_order = 12;

bool fits(Family family, std::size_t count) {
    switch (family) {
        case Family::exponential:
            return count == 1;
        case Family::weibull:
        case Family::gamma:
        case Family::lognormal:
        case Family::uniform:
            return count == 2;
        case Family::triangular:
            return count == 3;
        case Family::atoms:
            return count > 0 && count % 2 == 0;
        case Family::table:
            return Table::fits(count);
    }
    return false;
}

double hazard_from(double below, double above) {
    return below < above ? -std::log1p(-below) : -std::log(above);
}

std::vector<double> hazards_after(std::span<const double> chances) {
    std::vector<double> hazards(chances.size());
    for (std::size_t k = chances.size() - 1; k > 0; --k) hazards[k - 1] = hazards[k] + chances[k];
    double below = 0;
    for (std::size_t k = 0; k < chances.size(); ++k) {
        hazards[k] = hazard_from(below += chances[k], hazards[k]);
    }
    return hazards;
}

/// The near and the far tail of a triangle, at `rise` from one foot and `to_mode` before its peak.
std::pair<double, double> triangle_tails(double rise, double to_mode, double beyond) {
    const double side = rise + to_mode, width = side + beyond;
    return {rise / side * (rise / width), (beyond + to_mode * (1 + rise / side)) / width};
}

double triangle_hazard(double x, double low, double mode, double high) {
    if (x < mode) {
        const auto [below, above] = triangle_tails(x - low, mode - x, high - mode);
        return hazard_from(below, above);
    }
    const auto [above, below] = triangle_tails(high - x, x - mode, mode - low);
    return hazard_from(below, above);
}

std::vector<Corner> triangle_corners(double low, double mode, double high) {
    const double peak = 2 / (high - low), rise = peak / (mode - low), fall = peak / (high - mode);
    if (mode == low) return {{low, 1, peak}, {high, 2, fall}};
    if (mode == high) return {{low, 2, rise}, {high, 1, peak}};
    return {{low, 2, rise}, {mode, 2, rise + fall}, {high, 2, fall}};
}

Corner power_corner(double time, double order, double scale) {
    order = std::min(order, smooth_above_order);
    return {time, order, std::tgamma(1 + order) * std::pow(scale, -order)};
}

/// The density at the start of a law whose cdf begins as (x / scale)^power.
double first_density(double power, double scale) {
    return power < 1 ? infinity : power == 1 ? 1 / scale : 0;
}

}  // namespace

Part::Part(Family family, double weight, double shift, std::vector<double> numbers)
    : family_(family), weight_(weight), shift_(shift), numbers_(std::move(numbers)) {
    if (!fits(family, numbers_.size())) {
        throw ModelError("law: its numbers do not fit its family. Build it with a law's class.");
    }
    if (family == Family::gamma) gamma_ = StandardGamma(numbers_[0]);
    if (family == Family::atoms) {
        hazard_after_atom_ = hazards_after(std::span(numbers_).last(numbers_.size() / 2));
    }
}

double Part::first() const {
    const bool given = family_ >= Family::uniform && family_ <= Family::atoms;
    return shift_ + (given ? numbers_[0] : 0);
}

double Part::last() const {
    switch (family_) {
        case Family::uniform:
        case Family::triangular:
            return shift_ + numbers_.back();
        case Family::atoms:
            return shift_ + numbers_[numbers_.size() / 2 - 1];
        case Family::table:
            return shift_ + numbers_[0];
        default:
            return infinity;
    }
}

double Part::scale() const {
    switch (family_) {
        case Family::exponential:
            return 1 / numbers_[0];
        case Family::weibull:
            return numbers_[1];
        case Family::gamma:
            return std::max(numbers_[0], 1.0) * numbers_[1];
        case Family::lognormal:
            return numbers_[0];
        case Family::table:
            return Table(numbers_).scale();
        default:
            return last() - shift_;
    }
}

double Part::atoms_hazard(double x) const {
    const auto times = std::span(numbers_).first(hazard_after_atom_.size());
    const auto passed =
        std::ranges::partition_point(times, [&](double time) { return shift_ + time <= x; }) -
        times.begin();
    return passed == 0 ? 0 : hazard_after_atom_[static_cast<std::size_t>(passed) - 1];
}

double Part::hazard(double x) const {
    if (family_ == Family::atoms) return atoms_hazard(x);
    if (x <= first()) return 0;
    if (x >= last()) return infinity;
    const auto& n = numbers_;
    x -= shift_;
    switch (family_) {
        case Family::exponential:
            return n[0] * x;
        case Family::weibull:
            return std::pow(x / n[1], n[0]);
        case Family::gamma:
            return gamma_.hazard(x / n[1]);
        case Family::lognormal:
            return normal_hazard(std::log(x / n[0]) / n[1]);
        case Family::uniform:
            x = std::clamp(x, n[0], n[1]);
            return hazard_from((x - n[0]) / (n[1] - n[0]), (n[1] - x) / (n[1] - n[0]));
        case Family::triangular:
            return x <= n[0] ? 0 : x >= n[2] ? infinity : triangle_hazard(x, n[0], n[1], n[2]);
        default:
            return x >= n[0] ? infinity : Table(n).hazard(x);
    }
}

double Part::density(double x) const {
    if (family_ == Family::atoms || x < first() || x > last() || std::isinf(x)) return 0;
    const auto& n = numbers_;
    x -= shift_;
    switch (family_) {
        case Family::exponential:
            return n[0] * std::exp(-n[0] * x);
        case Family::weibull: {
            if (x == 0) return first_density(n[0], n[1]);
            const double power = n[0] * std::log(x / n[1]);
            return power > 7 ? 0 : n[0] * std::exp(power - std::exp(power) - std::log(x));
        }
        case Family::gamma:
            return x / n[1] == 0 ? first_density(n[0], n[1]) : gamma_.density(x / n[1]) / n[1];
        case Family::lognormal: {
            if (x == 0) return 0;
            const double z = std::log(x / n[0]) / n[1];
            return std::exp(-z * z / 2) / x / (n[1] * std::sqrt(2 * std::numbers::pi));
        }
        case Family::uniform:
            return 1 / (n[1] - n[0]);
        case Family::triangular: {
            x = std::clamp(x, n[0], n[2]);
            const double foot = x < n[1] ? n[0] : n[2];
            return 2 / (n[2] - n[0]) * (x == n[1] ? 1 : std::abs((x - foot) / (n[1] - foot)));
        }
        default: {
            const double inside = std::clamp(x, 1e-300, std::nextafter(n[0], 0.0));
            return Table(n).density(inside);
        }
    }
}

std::vector<Corner> Part::corners() const {
    const auto& n = numbers_;
    std::vector<Corner> found;
    switch (family_) {
        case Family::exponential:
            found = {{0, 1, n[0]}};
            break;
        case Family::weibull:
        case Family::gamma:
            found = {power_corner(0, n[0], n[1])};
            break;
        case Family::lognormal:
            found = {power_corner(0, smooth_above_order, n[0])};
            break;
        case Family::uniform:
            found = {{n[0], 1, 1 / (n[1] - n[0])}, {n[1], 1, 1 / (n[1] - n[0])}};
            break;
        case Family::triangular:
            found = triangle_corners(n[0], n[1], n[2]);
            break;
        case Family::atoms:
            break;
        case Family::table: {
            const Table table(n);
            found = {power_corner(0, table.first_power(), table.scale())};
            if (std::isinf(table.end())) break;
            found.push_back(power_corner(table.end(), table.last_power(), table.scale()));
        }
    }
    for (Corner& corner : found) corner.time += shift_;
    return found;
}

}  // namespace sojourn::laws
