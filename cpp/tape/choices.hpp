#pragma once

#include "structure/program.hpp"
#include "tape/block.hpp"

/// A small structure as a list of two-way choices between slots.
namespace sojourn::tape {

/// The slots of a chance and of its complement.
struct Sides {
    Slot up, down;

    bool operator==(const Sides&) const = default;
};

/// `high` where `test` is up, and `low` where it is down. Fills the slots `out` and `out + 1`.
struct Choice {
    Sides test, high, low;
    Slot out;
};

/// The rise from `low` to `high`, read off the sides that are the smaller.
inline double rise(const Choice& c, const double* v) {
    const double high = v[c.high.up], low = v[c.low.up];
    return high + low < 1 ? high - low : v[c.low.down] - v[c.high.down];
}

/// The choices, each after those that it reads, and the number of slots with theirs.
struct Unfolding {
    std::vector<Choice> choices;
    Sides top;
    Slot size;
};

/// Empty if the structure takes too many choices. `sure` holds 1 and 0, and the choices take the
/// slots from `size` on.
std::optional<Unfolding> unfold(const structure::Program& plan, std::span<const Sides> inputs,
                                Sides sure, Slot size, Context& context);

void choose(std::span<const Choice> choices, double* values) noexcept;

/// Passes the adjoints of the choices' own slots on to what they read.
void sweep_back(std::span<const Choice> choices, const double* values, double* adjoints) noexcept;

/// Gives the slope by a chance to the smaller of its sides, whose own slopes keep their digits.
inline void settle_on_smaller(Sides input, Row v, Row adjoints) {
    if (input.up == input.down) return;
    const double slope = adjoints[input.up] - adjoints[input.down];
    const bool up_is_smaller = v[input.up] < v[input.down];
    adjoints[input.up] = up_is_smaller ? slope : 0;
    adjoints[input.down] = up_is_smaller ? 0 : -slope;
}

}  // namespace sojourn::tape
