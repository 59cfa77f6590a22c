#pragma once

#include <string>

#include "tape/operations.hpp"

namespace sojourn::tape {

/// Rows of inputs, at any distances in memory.
struct Table {
    const double* first;
    std::size_t rows;
    std::ptrdiff_t row_step, column_step;

    const double* row(std::size_t i) const {
        return first + static_cast<std::ptrdiff_t>(i) * row_step;
    }
};

/// A row without an answer. The reason is empty unless a block gave one.
struct Declined {
    std::size_t row;
    std::string reason;
};

/// A tape that is ready to run. It is immutable once built, so threads may share it.
class Program {
public:
    std::vector<double> low, high;
    Slot size = 0;
    std::vector<std::pair<Slot, double>> constants;
    Slots outputs;

    void append(Code code, Operation operation) {
        stages_.back().arithmetic.append(code, operation);
    }
    void append(BlockPointer block);

    std::size_t inputs() const { return low.size(); }
    /// Whether a row takes so little time that it need not be interruptible.
    bool brief() const;

    /// One row. `gradients` has a row for each output, or is null. False declines the row.
    bool run(const double* x, double* values, double* gradients, Work& work) const;

    /// A batch, whose answers do not depend on the number of workers or on a row's place in it.
    std::vector<Declined> run(Table x, double* values, double* gradients, int workers,
                              Context& context) const;

    /// Rows `first` to `last` of a batch, on this thread.
    void run(Table x, std::size_t first, std::size_t last, double* values, double* gradients,
             std::vector<Declined>& declined, Work& work) const;

private:
    struct Stage {
        Arithmetic arithmetic;
        BlockPointer block;
    };

    bool differentiate(double* slots, double* gradients, Work& work) const;
    void run_in_lanes(Table x, std::size_t first, std::size_t last, double* values,
                      std::vector<Declined>& declined, Work& work) const;

    std::vector<Stage> stages_ = std::vector<Stage>(1);
};

/// The integral of a program's one output over its last input, from 0 to `end`.
BlockPointer integral_block(Slot out, Program integrand, double end, double scale, double tol);

/// Probabilities of which those still at their `old` values yield to the others.
BlockPointer shares_block(Slot out, Slots given, std::vector<double> old, std::vector<bool> plain);

}  // namespace sojourn::tape
