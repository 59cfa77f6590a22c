#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace sojourn::markov {

struct Move {
    std::int32_t target;
    double rate;
};

/// The generator Q of a chain with fewer than 2^31 states, applied without being stored.
///
/// The solvers ask for one block of states at a time, from several threads at once. A block is
/// the states from `first`, a multiple of `block_size()`, and is as long as `out`: only the last
/// one may be short. Each call overwrites `out`, which is never part of `x`. A move from a state
/// to itself counts nowhere.
///
/// The long run is found without storing Q if every state, reachable or not, leads to one closed
/// class, or to states with no exit. So give a state that is never used a move to one that is.
/// For any other chain, and for a small or a very stiff one, the solvers store Q through `moves`.
class Generator {
public:
    virtual ~Generator() = default;

    virtual std::size_t size() const noexcept = 0;

    /// Best between 256 and 4096, so that a few blocks fit in the nearest cache.
    virtual std::size_t block_size() const noexcept = 0;

    /// out_i = sum over j != i of q_ij. Asked for at every step, so it should be cheap.
    virtual void exit_rates(std::size_t first, std::span<double> out) const noexcept = 0;

    /// out_j = sum over i != j of x_i q_ij, where `x` covers all states and has either sign.
    /// Nearly all the time of a solve is spent here.
    virtual void inflow(const double* x, std::size_t first,
                        std::span<double> out) const noexcept = 0;

    /// out_i = sum over j != i of q_ij x_j. It serves the error bounds of the long run.
    virtual void lookahead(const double* x, std::size_t first,
                           std::span<double> out) const noexcept = 0;

    /// Appends the moves out of one state, with positive rates. A target may repeat.
    virtual void moves(std::size_t state, std::vector<Move>& out) const = 0;
};

}  // namespace sojourn::markov
