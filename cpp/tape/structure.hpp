#pragma once

#include "tape/choices.hpp"

/// The blocks of a structure. Its `plan` must outlive them.
namespace sojourn::tape {

/// The chances that it is up and down. A small structure is unfolded into choices, which take slots
/// of their own from `size` on. `sure` holds 1 and 0.
BlockPointer structure_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                             Sides sure, Slot& size, Context& context);

/// The Birnbaum importance of each input.
BlockPointer importances_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                               Context& context);

/// Either of those, for a structure that is too large to unfold and is left to its own plan.
BlockPointer planned_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                           bool birnbaum);

}  // namespace sojourn::tape
