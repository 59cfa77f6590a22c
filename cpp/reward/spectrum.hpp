#pragma once

#include <complex>
#include <span>

namespace sojourn::reward {

using Complex = std::complex<double>;

/// As in _backend/reward_types.py.
constexpr int bell_reach = 14;
constexpr int stencil = 8;

/// Adds a Gaussian bell for each place to a ring of cells, so that one FFT gives the Fourier
/// transform of weights at any places. `weights` and `rings` have the same number of rows.
/// Places lie in [0, size).
void spread(std::span<const double> places, std::span<const double> weights, std::size_t size,
            std::span<double> rings);

/// Each row of a table between its entries, by Lagrange's polynomial. Entry -k is the conjugate
/// of entry k. No place is further than `length - stencil` from 0.
void interpolate(std::span<const Complex> table, std::size_t length, std::span<const double> places,
                 std::span<Complex> out) noexcept;

}  // namespace sojourn::reward
