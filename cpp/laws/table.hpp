#pragma once

#include <cstddef>
#include <span>

namespace sojourn::laws {

/// A view of a tabulated law: log H as a piecewise Chebyshev series in z = log x, or in
/// z = log(x / (end - x)) on a bounded support. _backend/law_types.py has the layout.
class Table {
public:
    static bool fits(std::size_t count);
    explicit Table(std::span<const double> numbers);

    double end() const { return end_; }
    /// The powers with which the cdf leaves 0 and, on a bounded support, reaches 1.
    double first_power() const { return lower_slope_; }
    double last_power() const { return upper_slope_; }

    /// For 0 < x < end.
    double hazard(double x) const;
    double density(double x) const;
    /// The first knot at which the hazard passes 1/2, or the last.
    double scale() const;

private:
    struct Point {
        double hazard, slope;
    };
    double position(double x) const;
    Point at(double z) const;

    double end_, lower_slope_, upper_slope_;
    std::span<const double> knots_, coefficients_;
};

}  // namespace sojourn::laws
