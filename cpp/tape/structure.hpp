#pragma once

#include <array>

#include "structure/program.hpp"
#include "tape/block.hpp"

namespace sojourn::tape {

/// The slots of a chance and of its complement.
struct Sides {
    Slot up, down;

    bool operator==(const Sides&) const = default;
};

/// The chances that a structure is up and down, or with `birnbaum` the importance of each input.
///
/// A small structure is unfolded into two-way choices, which take slots of their own from `size`
/// on. `read` says which of the two chances are used, and `sure` holds 1 and 0. `plan` must outlive
/// the block.
BlockPointer structure_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                             bool birnbaum, std::array<bool, 2> read, Sides sure, Slot& size,
                             Context& context);

}  // namespace sojourn::tape
