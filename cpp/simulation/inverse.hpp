#pragma once

#include <array>
#include <vector>

#include "laws/law.hpp"

namespace sojourn::simulation {

/// The time at which the cumulative hazard of a continuous law reaches a level, to nine digits.
///
/// Its logarithm is a polynomial on each half of an octave of the level. A piece that fails its
/// check, and the one level in 16,000 outside all pieces, is solved for on each call.
class InverseHazard {
public:
    /// Leaves out the part's weight and shift.
    explicit InverseHazard(const laws::Part& part);

    double operator()(double level) const;

    static constexpr std::size_t terms = 10, pieces = 36;

private:
    struct Piece {
        std::array<double, terms> differences;
        bool accurate;
    };

    Piece fitted(std::size_t index, double& guess) const;
    double solved(double level, double guess) const;

    laws::Law law_;
    std::vector<Piece> pieces_;
};

}  // namespace sojourn::simulation
