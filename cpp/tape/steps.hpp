#pragma once

#include <array>

#include "tape/operations.hpp"

namespace sojourn::tape {

/// One operation of a batch, on a strip of rows.
struct Step {
    /// Each `Code` is a kind, and these follow them. `load` reads input number `source`, and
    /// `Code::block` runs the block of that number.
    enum Kind : int { load = static_cast<int>(Code::block) + 1, multiply_add, two_products };

    static Step of(Code code, Operation o) {
        return {static_cast<Kind>(code), o.out, {o.a, o.b, o.b, o.b}};
    }

    bool is(Code code) const { return kind == static_cast<Kind>(code); }
    bool guards() const { return is(Code::below) || is(Code::at_most); }

    Kind kind;
    Slot out;
    /// The slots a, b, c and d, as in a b + c d. A kind that needs fewer repeats the last.
    std::array<Slot, 4> in;
    std::uint32_t source = 0;
};

/// What a batch does to each strip of rows.
struct Schedule {
    std::vector<Step> steps;
    std::vector<std::pair<Slot, double>> constants;
    Slots outputs;
    Slot size = 0;
    /// The range of each input.
    std::vector<double> low, high;
};

/// The same results and checks from less work, for steps with no block among them.
///
/// A batch is not swept back, so it drops what no output depends on. A guard between an input and a
/// constant narrows the input's range. Each step comes just before its first use, which spreads the
/// waits for memory over the arithmetic, and slots are used again, which keeps them in the cache.
Schedule tightened(Schedule given);

}  // namespace sojourn::tape
