#pragma once

#include "markov/long_run/balance.hpp"
#include "tape/chain.hpp"

namespace sojourn::tape {

using Flags = Scratch<char, 64>;

/// A chain of a few states until it reaches a stop, by GTH elimination on the stack.
class SmallTransit {
public:
    static constexpr std::size_t largest = 16;

    SmallTransit(markov::Chain chain, std::span<const char> stops);

    /// False if some state leads to no stop, and then nothing can be solved.
    bool ends() const { return ends_; }
    /// Overwrites a start with the time spent in each state.
    void occupancy(std::span<double> start) const;
    /// Overwrites rates of earning with what is earned from each state.
    void earnings(std::span<double> rates) const;

private:
    std::span<const char> stops_;
    bool ends_ = true;
    /// Rates below the diagonal, the inverses of the pivots on it, and multipliers above it.
    double factors_[largest][largest];
};

/// A chain of any size until it reaches a stop, to which every state must lead.
class Transit {
public:
    Transit(markov::Chain chain, std::span<const char> stops, double tol, Work& work);

    /// Overwrites rates of earning with what is earned from each state. A large chain that soon
    /// stops is swept. For any other, where elimination is too dear, that is the time which the
    /// reversed chain spends there.
    void earnings(std::span<double> rates);

private:
    void prepare();
    void reverse(const markov::Part& part, Context& context);

    markov::Chain chain_;
    std::span<const char> stops_;
    double tol_;
    Work& work_;
    std::optional<SmallTransit> small_;
    std::vector<State> members_;
    std::unique_ptr<markov::Balance> balance_;
    /// The measure by which the chain is reversed, if it is.
    markov::Vector times_;
};

}  // namespace sojourn::tape
