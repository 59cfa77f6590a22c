#pragma once

#include "markov/blocks.hpp"
#include "markov/transient/tally.hpp"

namespace sojourn::markov {

/// The terms v_k+1 = v_k (keep I + step Q) - back v_k-1 of a series.
struct Recurrence {
    double keep, step, back;
};

/// Makes one term after another. Each takes one pass over memory, in which it is also read and
/// added to the vectors that want it.
class Terms {
public:
    Terms(const Generator& generator, const Gauge& gauge, Context& context);

    double fastest_exit() { return blocks_.fastest_exit(); }

    Readings start(Values first, std::span<const Blend> blends);
    Readings next(Recurrence recurrence, std::span<const Blend> blends);

    /// Gives back the memory of the terms, until the next start.
    void release();

private:
    template <class Make>
    Readings pass(std::span<const Blend> blends, const Make& make);

    const Generator& generator_;
    const Gauge& gauge_;
    Blocks blocks_;
    Vector latest_, earlier_;
    std::vector<Readings> by_task_;
};

}  // namespace sojourn::markov
