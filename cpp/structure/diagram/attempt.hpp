#pragma once

#include "structure/diagram/build.hpp"
#include "structure/diagram/conjunction.hpp"

namespace sojourn::structure {

/// The building of a diagram in one order, which can be paused.
class Attempt {
public:
    Attempt(const Formula& module, const std::vector<Index>& schedule, Order order,
            Context& context);

    /// Goes on until it is done, or has spent about that much effort in all.
    void run(std::uint64_t effort, double bytes_elsewhere);
    Built result() const;

    bool done() const { return built_ == schedule_.size(); }
    double effort() const { return static_cast<double>(store_.effort()); }
    /// The effort spent by each milestone passed, which are the same for every order.
    const std::vector<double>& history() const { return history_; }
    double bytes() const { return store_.bytes() + conjunction_.bytes(); }

private:
    void build(Index node);
    void begin(Index node);
    void take_in(Index node, Edge input);
    void connect(Index node);
    void collect();

    const Formula& module_;
    const std::vector<Index>& schedule_;
    Order order_;
    Context& context_;
    Store store_;
    Conjunction conjunction_{store_};
    /// The function of each node that is still to be read. While a k-of-n is in hand, there follows
    /// "at least j of the inputs so far" for each j, and `count_` is the next j to bring up to
    /// date.
    Edges made_;
    std::vector<Index> readers_, last_level_;
    /// The inputs of the gate in hand that are not yet taken in, the next one last.
    Edges waiting_;
    std::vector<double> history_;
    std::size_t collect_at_, built_ = 0, count_ = none;
};

}  // namespace sojourn::structure
