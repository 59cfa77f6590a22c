#include "tape/powers.hpp"

#include <algorithm>
#include <array>

#include "shared/simd.hpp"

// The products of small matrices are unrolled for each size and instruction set. Every further
// call of one adds seconds to the build, which is why the steps below are loops.
namespace sojourn::tape {
namespace {

constexpr std::size_t degree = 12;

constexpr auto taylor = [] {
    std::array<double, degree + 1> terms{1};
    for (std::size_t k = 1; k <= degree; ++k) terms[k] = terms[k - 1] / static_cast<double>(k);
    return terms;
}();

/// Matrices of a size that is known when compiling.
template <std::size_t n>
struct Fixed {
    static constexpr std::size_t size = n, width = (n + 3) / 4 * 4;

    /// c = a b, or c += a b.
    template <bool adding>
    static void multiply(const SmallMatrix& a, const SmallMatrix& b, SmallMatrix& __restrict c) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < n; ++i) {
#pragma omp simd
            for (std::size_t j = 0; j < width; ++j) {
                double sum = a.entries[i][0] * b.entries[0][j];
                if constexpr (adding) sum += c.entries[i][j];
#pragma GCC unroll 8
                for (std::size_t k = 1; k < n; ++k) sum += a.entries[i][k] * b.entries[k][j];
                c.entries[i][j] = sum;
            }
        }
    }
};

struct Sized {
    std::size_t size, width;
    Context& context;

    template <bool adding>
    void multiply(const markov::Matrix& a, const markov::Matrix& b, markov::Matrix& c) const {
        if (!adding) std::ranges::fill(c.all(), 0.0);
        markov::add_product(a, b, c, size, context);
    }
};

/// The product, and its derivative by the product rule.
template <bool adding, class Shape, class Matrix>
void multiply(const Shape& shape, std::size_t depth, const Matrix* a, const Matrix* b, Matrix* c) {
#pragma GCC unroll 1
    for (std::size_t d = 0; d < depth; ++d) shape.template multiply<adding>(a[0], b[d], c[d]);
    if (depth > 1) shape.template multiply<true>(a[1], b[0], c[1]);
}

/// Makes `sum` the terms k to k + 2 over the k-th power, and the last term if it is the next.
template <class Shape, class Matrix>
void three_terms(const Shape& shape, Powers<Matrix>& p, std::size_t k, double scale) {
    const double one = scale * taylor[k + 1], two = scale * taylor[k + 2];
    const double three = k + 3 == degree ? scale * taylor[degree] : 0;
#pragma GCC unroll 1
    for (std::size_t d = 0; d < p.depth; ++d) {
        const Matrix &x = p.base[d], &y = p.base[p.depth + d], &z = p.base[2 * p.depth + d];
        Matrix& to = p.sum[d];
        for (std::size_t i = 0; i < shape.size; ++i) {
#pragma omp simd
            for (std::size_t j = 0; j < shape.width; ++j)
                to[i][j] = one * x[i][j] + two * y[i][j] + three * z[i][j];
        }
    }
    for (std::size_t i = 0; i < shape.size; ++i) p.sum[0][i][i] += scale * taylor[k];
}

template <class Shape, class Matrix>
void series_in(const Shape& shape, Powers<Matrix>& p, double row_sum) {
    double grown = 0;
    for (std::size_t k = degree + 1; k--;) grown = grown * row_sum + taylor[k];
    const double scale = 1 / grown;
    Matrix* const cube = p.base + 2 * p.depth;
#pragma GCC unroll 1
    for (Matrix* power = p.base; power != cube; power += p.depth)
        multiply<false>(shape, p.depth, power, p.base, power + p.depth);
#pragma GCC unroll 1
    for (std::size_t k = degree; k > 0; k -= 3) {
        std::swap(p.sum, p.spare);
        three_terms(shape, p, k - 3, scale);
        if (k < degree) multiply<true>(shape, p.depth, cube, p.spare, p.sum);
    }
}

template <class Shape, class Matrix>
void square_in(const Shape& shape, Powers<Matrix>& p, int times) {
#pragma GCC unroll 1
    for (int k = 0; k < times; ++k) {
        std::swap(p.sum, p.spare);
        multiply<false>(shape, p.depth, p.spare, p.spare, p.sum);
    }
}

template <std::size_t n = 2, class Job>
void with_fixed_size(std::size_t size, const Job& job) {
    if (size == n) return job(Fixed<n>{});
    if constexpr (n < SmallMatrix::largest) with_fixed_size<n + 1>(size, job);
}

SOJOURN_VECTORISED void small_series(Powers<SmallMatrix>& powers, double row_sum) noexcept {
    with_fixed_size(powers.size, [&](auto shape) { series_in(shape, powers, row_sum); });
}

SOJOURN_VECTORISED void small_squares(Powers<SmallMatrix>& powers, int times) noexcept {
    with_fixed_size(powers.size, [&](auto shape) { square_in(shape, powers, times); });
}

}  // namespace

void sum_series(Powers<SmallMatrix>& powers, double row_sum) noexcept {
    small_series(powers, row_sum);
}

void sum_series(Powers<markov::Matrix>& powers, double row_sum, Context& context) {
    series_in(Sized{powers.size, powers.base->stride(), context}, powers, row_sum);
}

void square(Powers<SmallMatrix>& powers, int times) noexcept { small_squares(powers, times); }

void square(Powers<markov::Matrix>& powers, int times, Context& context) {
    square_in(Sized{powers.size, powers.base->stride(), context}, powers, times);
}

}  // namespace sojourn::tape
