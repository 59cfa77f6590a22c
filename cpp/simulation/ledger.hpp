#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "simulation/plan.hpp"

namespace sojourn::simulation {

/// Writes down what the system does in a run, and counts over all runs when it is down.
class Ledger {
public:
    Ledger(double horizon, std::span<const double> times)
        : horizon_(horizon), steps_(times.size() + 1) {
        for (const double time : times) times_.push_back(time * same_time);
        times_.push_back(never);
    }

    /// Starts a run that is up, and whose results go to `row`.
    void open(std::span<double> row) {
        std::ranges::fill(row, 0.0);
        row_ = row.data();
        row_[column::first_failure] = never;
        up_ = true;
        next_time_ = 0;
    }

    bool up() const { return up_; }
    double* columns(Index first) { return row_ + first; }

    void end_life(double now) {
        row_[column::first_failure] = std::min(row_[column::first_failure], now);
    }

    void count_failure(double now) {
        row_[column::failures] += 1;
        end_life(now);
    }

    /// From `now` on the system is so, and downtime is put down to the column `blame`, if any.
    void note(double now, bool up, Index blame) {
        book(now);
        blame_ = blame;
        if (up == up_) return;
        up_ = up;
        row_[column::up_since] = up ? now : never;
        if (times_[next_time_] < now)
            next_time_ =
                static_cast<std::size_t>(std::ranges::lower_bound(times_, now) - times_.begin());
        steps_[next_time_] += up ? -1 : 1;
    }

    void close() {
        book(horizon_);
        row_[column::downtime] = std::min(row_[column::downtime], horizon_);
    }

    /// Adds the number of runs that were down at each time.
    void add_down_counts(std::span<std::int64_t> counts) const {
        std::int64_t down = 0;
        for (std::size_t i = 0; i < counts.size(); ++i) counts[i] += down += steps_[i];
    }

private:
    void book(double now) {
        now = std::min(now, horizon_);
        if (!up_) {
            row_[column::downtime] += now - since_;
            if (blame_ != none) row_[blame_] += now - since_;
        }
        since_ = now;
    }

    double horizon_, since_ = 0;
    std::vector<double> times_;
    /// How many more runs are down at each time than at the one before.
    std::vector<std::int64_t> steps_;
    double* row_ = nullptr;
    std::size_t next_time_ = 0;
    Index blame_ = none;
    bool up_ = true;
};

}  // namespace sojourn::simulation
