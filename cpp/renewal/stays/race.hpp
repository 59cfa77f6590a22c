#pragma once

#include <span>
#include <vector>

#include "renewal/basis.hpp"
#include "renewal/stays/clock.hpp"
#include "shared/context.hpp"

namespace sojourn::renewal {

/// When each of some racing clocks wins, as tables. A single clock races nobody.
///
/// A clock e wins in (x, y] with the Stieltjes integral of the others' survival against its cdf.
/// No density is used, so an infinite one loses no mass. Each clock is tabulated to a tolerance
/// relative to its own chance and moments: a rare exit is taken often if the cycles are many.
class Race {
public:
    /// A clock's chance of winning between each Lobatto point of a piece and the piece's end.
    struct Cell {
        Values remaining;
        double error;
    };
    struct Piece {
        double low, high;
        std::vector<Cell> cells;
    };

    /// Tabulates up to `horizon`, or until nothing is left, holding moments up to `order` (1 or 2).
    Race(std::span<const laws::Law> laws, double age, double horizon, int order, double tolerance,
         Context& context);

    const std::vector<Clock>& clocks() const { return clocks_; }
    /// The continuous wins. The pieces start at 0 and leave no gap.
    const std::vector<Piece>& pieces() const { return pieces_; }
    /// The wins of a clock at its fixed times, up to the horizon. The first listed wins a tie.
    std::vector<Atom> atoms(std::size_t clock) const;
    /// The chance that no clock but `ignored` has rung by `x`.
    double survival(double x, std::size_t ignored = static_cast<std::size_t>(-1)) const;

private:
    Piece tabulate(double low, double high) const;
    void cover(double horizon, Context& context);
    std::vector<double> allowances(int order, double tolerance) const;
    bool refine(const std::vector<double>& allowed, Context& context);
    void share_instants();

    double age_, horizon_;
    std::vector<Clock> clocks_;
    std::vector<Piece> pieces_;
};

}  // namespace sojourn::renewal
