#pragma once

#include "markov/chain.hpp"
#include "markov/generator.hpp"
#include "shared/context.hpp"

namespace sojourn::markov {

/// What is asked of a chain. `weights` holds rows of one weight for each state, and each row is
/// one sum to read. With no rows, every state is read.
struct Question {
    Values initial;
    Values weights;
    double tol;
    int workers;
    /// So many of the last rows need only the absolute accuracy of the others.
    std::size_t unjudged = 0;

    std::size_t sums() const { return weights.size() / initial.size(); }
    std::size_t width() const { return weights.empty() ? initial.size() : sums(); }
    Values row(std::size_t k) const { return weights.subspan(k * initial.size(), initial.size()); }
};

/// `error` is to be held against the tolerance: a solver returns its best even above it.
struct Answer {
    Vector values;
    double error;
    const char* method;
};

/// Where a chain ends up, how long it is in each transient state, and each state's closed class.
struct Limit {
    Vector shares, sojourn;
    std::vector<State> classes;
    double error;
    const char* method;
};

/// A generator is stored if it is this small, and so is a part of it so many times smaller.
constexpr std::size_t always_stored = 2048, worth_storing = 32;

/// One row of readings for each time, or with `total` their integrals over [0, t]. Without `total`
/// a time may be infinite, and the limit then costs less than it would by itself.
Answer transient(Chain chain, const Question& question, Values times, bool total, Context& context);
Answer transient(const Generator& generator, const Question& question, Values times, bool total,
                 Context& context);

/// exp(Q t) for each finite time.
Vector transition_matrices(Chain chain, Values times, Context& context);

Limit limit(Chain chain, const Question& question, Context& context);

/// A state that the start does not lead to may be given as transient.
Limit limit(const Generator& generator, const Question& question, Context& context);

/// From each state, the expected total earned before a closed class is entered.
Vector values_until_absorbed(Chain chain, Values earnings, Context& context);

}  // namespace sojourn::markov
