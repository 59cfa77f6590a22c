#pragma once

#include <span>

#include "laws/law.hpp"

/// Derivatives of a law by its numbers. They are laid out part by part: the weight, the shift,
/// then the part's numbers. Weights and the chances of atoms are taken as free.
namespace sojourn::laws {

std::size_t slope_count(const Law& law);

/// Adds `factor` times the derivatives of P(T <= x) to `out`. Those by the times of atoms, which
/// are no functions, and by a table's numbers are left out. So is a support's end at x itself.
void add_cdf_slopes(const Law& law, double x, double factor, std::span<double> out);

}  // namespace sojourn::laws
