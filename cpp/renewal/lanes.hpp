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

/// The Chebyshev moments of point masses in [-1, 1], gathered in four lanes each.
class Moments {
public:
    /// Each lane runs four recurrences side by side, which hides the wait for their last terms.
    void include(const Lanes& masses, const Lanes& y) {
#pragma omp simd
        for (std::size_t q = 0; q < 4; ++q) {
            double a = masses[q], b = masses[q + 4], c = masses[q + 8], d = masses[q + 12];
            const double ya = y[q], yb = y[q + 4], yc = y[q + 8], yd = y[q + 12];
            double a1 = a * ya, b1 = b * yb, c1 = c * yc, d1 = d * yd;
#pragma GCC unroll 8
            for (std::size_t k = 0; k < terms; k += 2) {
                parts_[4 * k + q] += (a + b) + (c + d);
                parts_[4 * k + 4 + q] += (a1 + b1) + (c1 + d1);
                a = 2 * ya * a1 - a, a1 = 2 * ya * a - a1;
                b = 2 * yb * b1 - b, b1 = 2 * yb * b - b1;
                c = 2 * yc * c1 - c, c1 = 2 * yc * c - c1;
                d = 2 * yd * d1 - d, d1 = 2 * yd * d - d1;
            }
        }
    }

    /// Adds in rounds of halves, so that no sum is taken across the lanes of one vector.
    Lanes total() const { return {pairs(pairs(parts_))}; }

private:
    template <std::size_t count>
    static std::array<double, count / 2> pairs(const std::array<double, count>& x) {
        std::array<double, count / 2> sums;
#pragma omp simd
        for (std::size_t k = 0; k < count / 2; ++k) sums[k] = x[2 * k] + x[2 * k + 1];
        return sums;
    }

    alignas(64) std::array<double, 4 * terms> parts_{};
};

}  // namespace sojourn::renewal
