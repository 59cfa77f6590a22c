#pragma once

#include <cmath>
#include <optional>
#include <unordered_map>

#include "structure/diagram.hpp"

namespace sojourn::structure {

/// A difference, and the size of the numbers whose rounding it has inherited.
struct Difference {
    double value = 0, scale = 0;

    bool keeps_digits() const { return std::abs(value) >= 1e-6 * scale; }
};

/// P(a is up) - P(b is up), from the side on which both are small.
inline Difference difference(const double* value, Edge a, Edge b) {
    const double ups = value[a] + value[b], downs = value[a ^ 1] + value[b ^ 1];
    const double by_ups = value[a] - value[b], by_downs = value[b ^ 1] - value[a ^ 1];
    return {ups < downs ? by_ups : by_downs, a == b ? 0 : (ups < downs ? ups : downs)};
}

/// Compares two edges of an evaluated diagram by walking down both at once, so that what they have
/// in common drops out exactly. An object serves one of its two questions.
class Contrast {
public:
    Contrast(const Diagram& diagram, Chances in, Work& work)
        : diagram_(diagram), in_(in), work_(work) {}

    /// P(a is up) - P(b is up), with its digits however close the two are.
    double excess(Edge a, Edge b);
    /// The chance that one is up and the other down.
    double disagreement(Edge a, Edge b);

private:
    template <class Direct>
    double expand(Edge a, Edge b, const Direct& direct);

    const Diagram& diagram_;
    Chances in_;
    Work& work_;
    std::unordered_map<std::uint64_t, double> known_;
    std::vector<std::pair<Edge, Edge>> stack_;
};

}  // namespace sojourn::structure
