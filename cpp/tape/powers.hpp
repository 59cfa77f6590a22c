#pragma once

#include "markov/dense.hpp"

/// The matrix products of an exponential: its series, and the squarings.
namespace sojourn::tape {

/// Room for a matrix of a few states, on the stack.
struct alignas(64) SmallMatrix {
    static constexpr std::size_t largest = 8;
    double entries[largest][largest];

    double* operator[](std::size_t row) { return entries[row]; }
    const double* operator[](std::size_t row) const { return entries[row]; }
};

/// The square matrices that the products work on. Each is followed in memory by its derivative in
/// some direction if `depth` is 2.
template <class Matrix>
struct Powers {
    static constexpr std::size_t count = 5;

    Powers(Matrix* room, std::size_t rows, std::size_t layers)
        : size(rows), depth(layers), base(room), sum(room + 3 * depth), spare(room + 4 * depth) {}

    std::size_t size, depth;
    /// The matrix to be raised, and after it the room for its square and its cube.
    Matrix* base;
    Matrix *sum, *spare;
};

/// Makes `sum` the exponential of `base` by twelve terms, scaled so that rows which summed to
/// `row_sum` then sum to one. It takes five products, by the scheme of Paterson and Stockmeyer.
void sum_series(Powers<SmallMatrix>& powers, double row_sum) noexcept;
void sum_series(Powers<markov::Matrix>& powers, double row_sum, Context& context);

/// Squares `sum` so many times.
void square(Powers<SmallMatrix>& powers, int times) noexcept;
void square(Powers<markov::Matrix>& powers, int times, Context& context);

}  // namespace sojourn::tape
