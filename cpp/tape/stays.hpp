#pragma once

#include "laws/law.hpp"
#include "tape/block.hpp"

/// The blocks that read laws.
namespace sojourn::tape {

/// A law whose numbers are laid out as its slopes are, in laws/slopes.hpp.
struct LawForm {
    std::vector<laws::Family> families;
    std::vector<std::size_t> counts;
    Affine numbers;

    laws::Law at(Row values) const;
};

struct StayForm {
    std::vector<std::size_t> targets;
    std::vector<LawForm> laws;
    Affine probabilities;
    Slot age;
};

struct RenewalForm {
    std::vector<StayForm> stays;
    Affine initial, states, edges;
    bool total;
    Slot time;
    double tol;
};

/// P(T > x) and P(T <= x).
BlockPointer survival_block(Slot out, LawForm law, Slot time);

/// Each clock's chance of winning, and the mean of the rest of the stay.
BlockPointer race_block(Slot out, std::vector<LawForm> laws, Slot age);

/// Readings of a semi-Markov process at a time.
BlockPointer renewal_block(Slot out, RenewalForm form);

}  // namespace sojourn::tape
