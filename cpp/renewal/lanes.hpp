#pragma once

#include <array>
#include <cstddef>

/// Sixteen numbers at once: the vector plumbing of the renewal solver. Everything here is inline,
/// and takes its instruction set from the SOJOURN_VECTORISED function that calls it.
namespace sojourn::renewal {

inline constexpr std::size_t terms = 16;

struct alignas(64) Lanes : std::array<double, terms> {};

/// A square matrix, as its columns.
using Block = std::array<Lanes, terms>;

inline void add(Lanes& sum, const Lanes& x, double factor = 1) {
#pragma omp simd
    for (std::size_t q = 0; q < terms; ++q) sum[q] += factor * x[q];
}

inline void add(Block& sum, const Block& x, double factor = 1) {
    for (std::size_t k = 0; k < terms; ++k) add(sum[k], x[k], factor);
}

/// offset + factor * x
inline Lanes affine(double offset, double factor, const Lanes& x) {
    Lanes y;
#pragma omp simd
    for (std::size_t q = 0; q < terms; ++q) y[q] = offset + factor * x[q];
    return y;
}

inline Lanes operator*(const Lanes& a, const Lanes& b) {
    Lanes y;
#pragma omp simd
    for (std::size_t q = 0; q < terms; ++q) y[q] = a[q] * b[q];
    return y;
}

inline Lanes operator*(const Block& a, const Lanes& x) {
    Lanes y;
#pragma omp simd
    for (std::size_t q = 0; q < terms; ++q) {
        double even = 0, odd = 0;
#pragma GCC unroll 8
        for (std::size_t k = 0; k < terms; k += 2) {
            even += a[k][q] * x[k];
            odd += a[k + 1][q] * x[k + 1];
        }
        y[q] = even + odd;
    }
    return y;
}

inline void add_product(Block& sum, const Block& a, const Block& b) {
    for (std::size_t k = 0; k < terms; ++k) add(sum[k], a * b[k]);
}

inline double sum(const Lanes& x) {
    std::array<double, 4> quarter;
#pragma omp simd
    for (std::size_t q = 0; q < 4; ++q) quarter[q] = (x[q] + x[q + 8]) + (x[q + 4] + x[q + 12]);
    return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3]);
}

/// A Chebyshev series at sixteen points of [-1, 1], by Clenshaw's recurrence.
template <std::size_t count>
Lanes evaluate(const std::array<double, count>& series, const Lanes& y) {
    Lanes values;
#pragma omp simd
    for (std::size_t q = 0; q < terms; ++q) {
        const double twice = 2 * y[q];
        double near = series[count - 1], far = 0;
#pragma GCC unroll 16
        for (std::size_t k = count - 2; k > 0; --k) {
            const double next = (series[k] - far) + twice * near;
            far = near, near = next;
        }
        values[q] = (series[0] - far) + y[q] * near;
    }
    return values;
}

/// The Chebyshev moments of point masses in [-1, 1], gathered lane by lane.
class Moments {
public:
    void include(const Lanes& masses, const Lanes& y) {
#pragma omp simd
        for (std::size_t q = 0; q < terms; ++q) {
            const double twice = 2 * y[q];
            double now = masses[q], next = now * y[q];
#pragma GCC unroll 16
            for (std::size_t k = 0; k < terms; ++k) {
                parts_[k][q] += now;
                const double after = twice * next - now;
                now = next, next = after;
            }
        }
    }

    /// Adds in rounds of halves, so that no sum is taken across the lanes of one vector.
    Lanes total() const {
        alignas(64) std::array<double, terms * terms / 2> half;
        for (std::size_t k = 0; k < terms; ++k) {
#pragma omp simd
            for (std::size_t q = 0; q < 8; ++q) half[8 * k + q] = parts_[k][q] + parts_[k][q + 8];
        }
        return {pairs(pairs(pairs(half)))};
    }

private:
    template <std::size_t count>
    static std::array<double, count / 2> pairs(const std::array<double, count>& x) {
        std::array<double, count / 2> sums;
#pragma omp simd
        for (std::size_t k = 0; k < count / 2; ++k) sums[k] = x[2 * k] + x[2 * k + 1];
        return sums;
    }

    Block parts_{};
};

}  // namespace sojourn::renewal
