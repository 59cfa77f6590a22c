#pragma once

#include "renewal/lanes.hpp"

namespace sojourn::renewal {

inline constexpr std::size_t nodes = terms + 1;

/// A polynomial of degree 16 on [-1, 1]: its values at the nodes, or its Chebyshev series.
using Values = std::array<double, nodes>;
/// A linear map between such polynomials, as its columns.
using Map = std::array<Values, nodes>;

Values operator*(const Map& map, const Values& x);

/// The fixed nodes and matrices of the solver, all on [-1, 1].
struct Basis {
    /// Gauss-Legendre points and weights. Masses there stand for any measure on an interval, as
    /// far as a polynomial of degree 15 can tell.
    Lanes gauss, gauss_weights;
    Block masses_of_series, masses_of_moments, series_of_gauss;

    /// -1, then the right Radau points, at which a step is collocated.
    Values radau;
    Map radau_series;
    /// Half the integral of each term of a series from -1 to each Radau point.
    Block counts;
    /// From a series to that of its derivative, and of its mean over [-1, y].
    Map derivative, running_mean;

    /// The Chebyshev-Lobatto points, at which laws are tabulated, and maps of values there.
    Values lobatto;
    Map lobatto_series, lobatto_derivative, lobatto_integral_to_end;
};

const Basis& basis();

/// The series of the polynomial that is 0 at -1 and has these values at the right Radau points.
inline Values series_from_zero(const Basis& b, const Lanes& values) {
    Values series{};
    for (std::size_t q = 0; q < terms; ++q) {
#pragma omp simd
        for (std::size_t k = 0; k < nodes; ++k) series[k] += b.radau_series[q + 1][k] * values[q];
    }
    return series;
}

/// What a series of a function leaves out. It holds for a jump or a corner in the interval too,
/// where the terms fall slowly, and so is cautious for a smooth function.
double truncation_error(const Values& series);

/// The part of that estimate which rounding alone can cause: of values up to `size`, and of times
/// up to `reach` widths of the interval, over which the function varies by `variation`.
double rounding_error(double size, double variation, double reach);

}  // namespace sojourn::renewal
