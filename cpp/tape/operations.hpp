#pragma once

#include "tape/block.hpp"

namespace sojourn::tape {

/// The codes are those of _backend/tape_types.py.
enum class Code {
    add,
    subtract,
    multiply,
    divide,
    least,
    exp,
    expm1,
    log,
    log1p,
    sqrt,
    gamma,
    clip,
    below,
    at_most,
    block
};

struct Operation {
    Slot out, a, b;
};

/// The arithmetic between two blocks, in runs of one code, so that a run is dispatched once.
class Arithmetic {
public:
    void append(Code code, Operation operation);
    std::size_t size() const { return operations_.size(); }

    /// False if a guard fails.
    bool forward(double* values) const noexcept;
    void backward(const double* values, double* adjoints) const noexcept;

    /// Appends the operations as steps for a batch.
    void spell_out(std::vector<Step>& steps) const;

private:
    struct Run {
        Code code;
        std::uint32_t first, last;
    };

    std::vector<Run> runs_;
    std::vector<Operation> operations_;
};

}  // namespace sojourn::tape
