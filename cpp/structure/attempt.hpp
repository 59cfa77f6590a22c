#pragma once

#include "structure/build.hpp"
#include "structure/conjunction.hpp"

namespace sojourn::structure {

/// The building of a diagram in one order, which can be paused.
class Attempt {
public:
    Attempt(const Formula& module, const std::vector<Index>& schedule, Order order,
            Context& context);

    /// Goes on until it is done, or has spent about that much effort in all.
    void run(std::uint64_t effort, double bytes_elsewhere);
    Built result() const;

    bool done() const { return history_.size() == schedule_.size(); }
    double effort() const { return static_cast<double>(store_.effort()); }
    /// The effort spent by the end of each finished gate of the schedule.
    const std::vector<double>& history() const { return history_; }
    double bytes() const { return store_.bytes() + conjunction_.bytes(); }

private:
    void build(Index node);
    void join(Index node);
    Edge other_gate(Gate gate);
    void deepest_first(Edges& functions) const;
    void collect();

    const Formula& module_;
    const std::vector<Index>& schedule_;
    Order order_;
    Context& context_;
    Store store_;
    Conjunction conjunction_{store_};
    /// The function of each node that is still to be read.
    Edges made_;
    std::vector<Index> readers_;
    /// The inputs of the junction in hand that are not yet joined, the next one last.
    Edges waiting_;
    std::vector<double> history_;
    std::size_t collect_at_;
};

}  // namespace sojourn::structure
