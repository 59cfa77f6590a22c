#pragma once

#include "tape/transit.hpp"

namespace sojourn::tape {

/// Where a chain ends up, and the slopes of that by the implicit function theorem.
class Settled {
public:
    /// `weights` are the sums that `tol` must hold for. With `passing`, the time on the way is
    /// wanted, and the shares only tell which closed classes are reached.
    Settled(markov::Chain chain, Values initial, Values weights, bool passing, double tol,
            Work& work);
    /// As it was saved.
    explicit Settled(Values saved);

    void save(std::vector<double>& notes) const;

    Numbers shares, sojourn;
    bool accurate = true;

    /// A rate of zero whose rise would make the reading jump gets a slope of NaN.
    void long_run_slopes(const ChainSlopes& slopes, double tol, Work& work) const;
    void settling_slopes(const ChainSlopes& slopes, double tol, Work& work) const;

private:
    bool cycles(markov::Chain chain, Values initial);
    bool is_absorbed(markov::Chain chain, Values initial, Values weights);
    void ends_by_class(const ChainSlopes& slopes, std::span<double> ends, std::span<char> anchors,
                       double tol, Work& work) const;

    /// Each state's closed class, or -1. With one class, its transient states may be given as 0.
    Scratch<State, 64> classes_;
};

}  // namespace sojourn::tape
