#include "renewal/fixed_times/lattice.hpp"

#include <algorithm>
#include <utility>

namespace sojourn::renewal {
namespace {

constexpr double most_cells = 5e7;
constexpr double fewest_atoms = 16;

/// The least q up to `limit` for which q x is whole but for rounding, by continued fractions.
double denominator(double x, double limit) {
    double q = 1, before = 0;
    for (double rest = x; q <= limit; before = std::exchange(q, std::floor(rest) * q + before)) {
        if (std::abs(std::fma(q, x, -std::round(q * x))) <= 3 * epsilon * q * x) return q;
        rest = 1 / (rest - std::floor(rest));
    }
    return infinity;
}

}  // namespace

std::optional<Lattice> common_lattice(const Network& network, double horizon) {
    double unit = 0, atoms = 0, links = 0;
    for (const Link& link : network.links) {
        if (!link.is_fixed()) continue;
        unit = std::max(unit, link.atoms.back().time);
        atoms += static_cast<double>(link.atoms.size()), ++links;
    }
    if (unit == 0 || atoms < fewest_atoms * links) return std::nullopt;
    // A cell costs as much as a few moves, so a fine lattice pays only where moves are many.
    const double limit = std::min(most_cells, atoms * atoms * atoms) * unit / horizon;
    double parts = 1;
    for (const Link& link : network.links) {
        for (const Atom& atom : link.atoms) {
            parts *= denominator(atom.time / unit * parts, limit / parts);
            if (parts > limit) return std::nullopt;
        }
    }
    return Lattice{unit, parts, static_cast<std::size_t>(horizon / unit * parts) + 1};
}

}  // namespace sojourn::renewal
