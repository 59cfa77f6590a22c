#pragma once

#include <cmath>
#include <optional>

#include "renewal/stays/network.hpp"

namespace sojourn::renewal {

/// The multiples of `unit / parts` up to the horizon.
struct Lattice {
    double unit, parts;
    std::size_t cells;

    std::size_t steps(double lag) const {
        return static_cast<std::size_t>(std::round(lag / unit * parts));
    }
    double time(std::size_t cell) const { return static_cast<double>(cell) / parts * unit; }
};

/// A lattice that holds every fixed time to rounding, if there is one and it saves work.
std::optional<Lattice> common_lattice(const Network& network, double horizon);

}  // namespace sojourn::renewal
