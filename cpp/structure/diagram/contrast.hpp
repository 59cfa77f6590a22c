#pragma once

#include <cmath>
#include <optional>
#include <unordered_map>

#include "structure/diagram/diagram.hpp"

namespace sojourn::structure {

/// A difference, and the size of the numbers whose rounding it has inherited.
struct Difference {
    double value = 0, scale = 0;

    bool keeps_digits() const { return std::abs(value) >= 1e-20 * scale; }
};

/// P(a is up) - P(b is up), from the side on which both are small. The chance of edge e is
/// `fine[2e] + fine[2e + 1]`, to twice the digits of a double.
inline Difference difference(const double* fine, Edge a, Edge b) {
    const Edge side = fine[2 * std::size_t{a}] + fine[2 * std::size_t{b}] > 1;
    const double *x = fine + 2 * std::size_t{a ^ side}, *y = fine + 2 * std::size_t{b ^ side};
    return {((x[0] - y[0]) + (x[1] - y[1])) * (1 - 2.0 * side), (x[0] + y[0]) * (a != b)};
}

/// Compares two edges of an evaluated diagram by walking down both at once, so that what they have
/// in common drops out exactly. An object serves one of its two questions.
class Contrast {
public:
    Contrast(const Diagram& diagram, Chances in, Context& context)
        : diagram_(diagram), in_(in), context_(context) {}

    /// P(a is up) - P(b is up), with its digits however close the two are.
    double excess(Edge a, Edge b, const double* fine);
    /// The chance that one is up and the other down, given the chance of every edge.
    double disagreement(Edge a, Edge b, const double* values);

private:
    template <class Direct>
    double expand(Edge a, Edge b, const Direct& direct);

    const Diagram& diagram_;
    Chances in_;
    Context& context_;
    std::unordered_map<std::uint64_t, double> known_;
    std::vector<std::pair<Edge, Edge>> stack_;
};

}  // namespace sojourn::structure
