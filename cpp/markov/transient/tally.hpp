#pragma once

#include <functional>

#include "markov/gauge.hpp"
#include "markov/transient/series.hpp"

namespace sojourn::markov {

/// Finite, positive times in rising order, and whether the integrals up to them are asked for.
struct Times {
    Values at;
    bool total;

    /// What a reading of ones gives at a time.
    double mass(std::size_t i) const { return total ? at[i] : 1; }
};

/// A vector that a multiple of a term is to be added to.
struct Blend {
    double factor;
    double* into;
};

/// The sum of the terms so far, each times its coefficient.
Readings combined(std::span<const Readings> terms, Values coefficients);

/// Collects the answers at each time from the terms of one series after another.
///
/// A series starts from the distribution at some time and serves a window of the times after it.
/// Sums are read from each term once, so a further time costs next to nothing.
class Tally {
public:
    Tally(const Gauge& gauge, Times times);

    /// Starts a window for the times from `first`, whose coefficients `series(i)` gives. `whole`
    /// are those of the start of the next window. A window that is not closed leaves no trace.
    template <class Series>
    void open(std::size_t first, std::size_t last, const Coefficients& whole,
              const Series& series) {
        tables_.clear();
        if (!gauge_.reads_every_state()) return;
        for (std::size_t i = first; i < last; ++i) {
            Coefficients c = series(i);
            open_row(row(i), std::move(times_.total ? c.upto : c.at));
        }
        if (times_.total) open_row(next_spent_, whole.upto);
    }

    /// Where the kth term must be added, if every state is read.
    std::vector<Blend> blends(std::size_t k) const;

    /// Enters the sums at a time of the open window, and returns them.
    Readings enter(std::size_t i, std::span<const Readings> terms, const Coefficients& c);

    void close(std::span<const Readings> terms, const Coefficients& whole);

    /// Enters all the times from `first` on, from a series of a few terms that are at hand.
    std::vector<Readings> finish(std::size_t first, std::span<const Values> terms,
                                 const std::function<Coefficients(std::size_t)>& series);

    /// One row for each time.
    Vector values() &&;

private:
    struct Table {
        Vector coefficients;
        double* into;
    };

    std::span<double> row(std::size_t i) { return {values_.data() + i * width_, width_}; }
    void open_row(std::span<double> into, Vector coefficients);

    const Gauge& gauge_;
    Times times_;
    std::size_t width_;
    Vector values_, spent_, next_spent_;
    Readings earned_;
    std::vector<Table> tables_;
};

}  // namespace sojourn::markov
