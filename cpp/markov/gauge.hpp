#pragma once

#include "markov/solve.hpp"

namespace sojourn::markov {

/// A weighted sum of a vector from both sides: with the weights less their lowest, and with their
/// highest less the weights. For a set of states these are its probability and its complement.
struct Reading {
    double above = 0, below = 0;

    void add(double factor, const Reading& other) {
        above += factor * other.above;
        below += factor * other.below;
    }
};

/// What is read of one vector: each sum, and the same of its absolute values.
struct Readings {
    std::vector<Reading> net, gross;
    double norm = 0;

    explicit Readings(std::size_t rows = 0) : net(rows), gross(rows) {}
    void add(double factor, const Readings& other);
};

/// The sums that a question asks for, and the error that each may have: `tol` times the smaller
/// side. Where every state is asked for, the one sum is the total, on both sides.
class Gauge {
public:
    explicit Gauge(const Question& question);

    const Question& question() const { return question_; }
    bool reads_every_state() const { return question_.weights.empty(); }
    std::size_t rows() const { return lowest_.size(); }
    /// The rows that the tolerance holds for.
    std::size_t judged() const { return rows() - question_.unjudged; }
    double lowest(std::size_t row) const { return lowest_[row]; }
    double span(std::size_t row) const { return highest_[row] - lowest_[row]; }

    /// Adds the readings of the states from `first` on.
    void read(Values part, std::size_t first, Readings& sums) const noexcept;
    Readings read(Values all) const;

    /// The sum itself, from its smaller side. `mass` is the total of the vector.
    double value(std::size_t row, const Reading& reading, double mass) const;
    Reading reading_of(std::size_t row, double value, double mass) const;

    /// The largest error of a vector, in the 1-norm, that leaves every sum within its tolerance.
    double room(std::span<const Reading> net, double mass) const;

    /// The largest share of its tolerance that these errors take from a sum.
    double share(std::span<const Reading> net, std::span<const Reading> errors, double mass) const;

private:
    double allowed(std::size_t row, const Reading& reading, double mass) const;

    bool is_level(std::size_t row, std::size_t first, std::size_t count) const;

    Question question_;
    Vector lowest_, highest_;
    /// For each row, how many stretches of states before each one hold a change of weight. Most of
    /// a set's indicator has none, and need not be fetched from memory.
    std::vector<std::vector<std::uint32_t>> changes_;
};

}  // namespace sojourn::markov
