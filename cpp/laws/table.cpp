#include "laws/table.hpp"

#include <algorithm>
#include <cmath>

namespace sojourn::laws {
namespace {

constexpr std::size_t terms = 17;
constexpr std::size_t header = 3;

}  // namespace

bool Table::fits(std::size_t count) {
    return count > header + 1 && (count - header - 1) % (terms + 1) == 0;
}

Table::Table(std::span<const double> numbers)
    : end_(numbers[0]),
      lower_slope_(numbers[1]),
      upper_slope_(numbers[2]),
      knots_(numbers.subspan(header, (numbers.size() - header - 1) / (terms + 1) + 1)),
      coefficients_(numbers.subspan(header + knots_.size())) {}

double Table::position(double x) const { return std::log(std::isinf(end_) ? x : x / (end_ - x)); }

/// H and dH/dz, by Clenshaw's recurrence and its derivative.
Table::Point Table::at(double z) const {
    const auto above = std::upper_bound(knots_.begin() + 1, knots_.end() - 1, z);
    const auto piece = static_cast<std::size_t>(above - knots_.begin()) - 1;
    const double half = (knots_[piece + 1] - knots_[piece]) / 2;
    const double y = std::clamp((z - knots_[piece]) / half - 1, -1.0, 1.0);
    const auto c = coefficients_.subspan(piece * terms, terms);
    double b1 = 0, b2 = 0, d1 = 0, d2 = 0;
    for (std::size_t k = terms - 1; k > 0; --k) {
        const double d = 2 * b1 + 2 * y * d1 - d2, b = c[k] + 2 * y * b1 - b2;
        d2 = d1, d1 = d, b2 = b1, b1 = b;
    }
    const double log_hazard = c[0] + y * b1 - b2;
    if (z < knots_.front()) {
        const double value = std::exp(log_hazard + lower_slope_ * (z - knots_.front()));
        return {value, value * lower_slope_};
    }
    const double value = std::exp(log_hazard);
    if (z > knots_.back()) return {value + upper_slope_ * (z - knots_.back()), upper_slope_};
    return {value, value * (b1 + y * d1 - d2) / half};
}

double Table::hazard(double x) const { return at(position(x)).hazard; }

double Table::density(double x) const {
    const Point point = at(position(x));
    if (point.hazard > 800) return 0;
    return std::max(0.0, std::exp(-point.hazard) * point.slope * (1 / x + 1 / (end_ - x)));
}

double Table::scale() const {
    const double z = *std::partition_point(knots_.begin(), knots_.end() - 1,
                                           [&](double knot) { return at(knot).hazard < 0.5; });
    return std::isinf(end_) ? std::exp(z) : end_ / (1 + std::exp(-z));
}

}  // namespace sojourn::laws
