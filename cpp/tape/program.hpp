#pragma once

#include "tape/batch.hpp"

namespace sojourn::tape {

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
    /// Lays out its batches. Call it once, after all else is given.
    void finish();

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

    std::vector<Stage> stages_ = std::vector<Stage>(1);
    Batch batch_;
};

/// The integral of a program's one output over its last input, from 0 to `end`. If that is
/// infinite the output must never rise; if it is also `sharp`, and keeps its digits however small,
/// its tail is searched for a slight chance of a very long life.
BlockPointer integral_block(Slot out, Program integrand, double end, double scale, double tol,
                            bool sharp);

/// Probabilities of which those still at their `old` values yield to the others.
BlockPointer shares_block(Slot out, Slots given, std::vector<double> old, std::vector<bool> plain);

}  // namespace sojourn::tape
