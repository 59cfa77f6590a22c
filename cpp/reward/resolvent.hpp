#pragma once

#include <complex>
#include <span>

#include "reward/edges.hpp"
#include "shared/context.hpp"

namespace sojourn::reward {

/// initial (I - Q)^-1 gains for many complex matrices Q of one pattern, with sum_j |Q_ij| < 1.
///
/// `moves` has a row for each edge, `losses` (1 less the row sums of Q) and `gains` one for each
/// state, and each row is as long as `out`. States are eliminated as in GTH: a pivot is a loss
/// plus moves, never 1 less a move, so a million short cycles cost no digits. The order is found
/// once, and then run on several matrices at a time.
void resolve(Edges edges, std::span<const double> initial,
             std::span<const std::complex<double>> moves,
             std::span<const std::complex<double>> losses,
             std::span<const std::complex<double>> gains, std::span<std::complex<double>> out,
             Context& context);

}  // namespace sojourn::reward
