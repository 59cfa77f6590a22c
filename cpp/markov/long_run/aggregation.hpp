#pragma once

#include "markov/long_run/level.hpp"
#include "shared/context.hpp"

namespace sojourn::markov {

/// The stationary distribution of a large irreducible chain, by multilevel aggregation.
///
/// Gauss-Seidel sweeps balance each state with its neighbours, and the chain of the groups of
/// states, solved in the same way, moves probability between the groups (Horton and Leutenegger,
/// 1994). No step subtracts. Nearly decoupled sets of states end up as states of a coarse chain,
/// so an imbalance between them is seen at its full size, however little flows there.
class Aggregation {
public:
    /// Row j of `into` lists the sources of the moves into j. `guess` may be rough, and have zeros.
    Aggregation(Rows into, Vector guess, Context& context);

    /// Iterates until the estimated relative error of every share is below `tol`, or until that
    /// seems to need more than `most_cycles`. Returns the estimate.
    double solve(double tol, int most_cycles);

    /// These sum to one.
    const Vector& shares() const { return levels_[0].shares; }

private:
    void sweep_while_it_pays(double tol);
    void regroup();
    void cycle(std::size_t depth, double bulk_at_last_repeat);
    void solve_coarsest();
    bool flows_have_vanished() const;

    std::vector<Level> levels_;
    Context& context_;
};

}  // namespace sojourn::markov
