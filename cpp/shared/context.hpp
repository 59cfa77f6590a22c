#pragma once

#include <chrono>
#include <functional>
#include <string_view>

namespace sojourn {

/// A long kernel's line to its caller: interruption, progress and the memory limit.
///
/// Both calls may throw, and only the thread that entered the kernel may make them.
class Context {
public:
    using Tick = std::function<void(double done)>;
    using Reserve =
        std::function<void(double bytes, std::string_view what, std::string_view remedy)>;

    Context(Tick tick, Reserve reserve);

    /// Lets the caller stop the work. Costs a clock reading; call it at least every 0.1 s.
    /// `done` is the finished share of the work, or negative where that is not known.
    /// The caller is told the largest share so far.
    void poll(double done = -1);

    /// A context for a step of this one's work, whose own progress is not passed on.
    Context quiet();

    /// Throws unless the kernel may hold `bytes` in all. Call it before allocating them.
    void reserve(double bytes, std::string_view what, std::string_view remedy) const;

private:
    Tick tick_;
    Reserve reserve_;
    std::chrono::steady_clock::time_point last_tick_;
    double done_ = -1;
};

}  // namespace sojourn
