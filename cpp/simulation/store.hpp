#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <vector>

#include "simulation/plan.hpp"

namespace sojourn::simulation {

/// A stock of spares. Each failure orders one more, and units that find none wait in turn.
class Store {
public:
    Store(const Stock& stock, const Sampler* lead_time)
        : size_(stock.size), lead_times_(lead_time, stock.source, lane::life) {}

    void reset() {
        on_hand_ = size_;
        lead_times_.rewind();
        orders_.clear();
        waiting_.clear();
    }

    double next_delivery() const { return orders_.empty() ? never : orders_.front(); }

    /// Returns whether the unit gets a spare at once.
    bool take(Index unit, double now, const Run& run) {
        if (const double due = now + lead_times_.next(run); due < never) {
            orders_.push_back(due);
            std::ranges::push_heap(orders_, std::greater{});
        }
        if (on_hand_ == 0) {
            waiting_.push_back(unit);
            return false;
        }
        --on_hand_;
        return true;
    }

    /// Receives the next delivery, and returns the unit that gets it, or `none`.
    Index deliver() {
        std::ranges::pop_heap(orders_, std::greater{});
        orders_.pop_back();
        if (waiting_.empty()) {
            ++on_hand_;
            return none;
        }
        const Index unit = waiting_.front();
        waiting_.pop_front();
        return unit;
    }

private:
    Word size_, on_hand_ = 0;
    Stream lead_times_;
    std::vector<double> orders_;
    std::deque<Index> waiting_;
};

}  // namespace sojourn::simulation
