#include "markov/dense.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "shared/simd.hpp"

namespace sojourn::markov {
namespace {

constexpr std::size_t lanes = Matrix::lanes;
constexpr std::size_t panel_rows = 96, panel_depth = 128;

#if defined(__GNUC__) || defined(__clang__)
using Lanes = double __attribute__((vector_size(lanes * sizeof(double))));

void add_times(Lanes& sum, double factor, const Lanes& x) { sum += factor * x; }
#else
struct Lanes {
    double values[lanes];
};

void add_times(Lanes& sum, double factor, const Lanes& x) {
    for (std::size_t i = 0; i < lanes; ++i) sum.values[i] += factor * x.values[i];
}
#endif

/// One tile of the product, summed in registers.
template <std::size_t Height, std::size_t Width>
void add_tile(Window<const double> a, Window<const double> b, Window<double> c, std::size_t depth) {
    Lanes sums[Height][Width];
    for (std::size_t i = 0; i < Height; ++i)
        for (std::size_t j = 0; j < Width; ++j)
            std::memcpy(&sums[i][j], c[i] + j * lanes, sizeof(Lanes));
    for (std::size_t k = 0; k < depth; ++k)
        for (std::size_t j = 0; j < Width; ++j) {
            Lanes row;
            std::memcpy(&row, b[k] + j * lanes, sizeof row);
            for (std::size_t i = 0; i < Height; ++i) add_times(sums[i][j], a[i][k], row);
        }
    for (std::size_t i = 0; i < Height; ++i)
        for (std::size_t j = 0; j < Width; ++j)
            std::memcpy(c[i] + j * lanes, &sums[i][j], sizeof(Lanes));
}

template <std::size_t Width>
void add_strip(Window<const double> a, Window<const double> b, Window<double> c, std::size_t rows,
               std::size_t depth) {
    std::size_t i = 0;
    for (; i + 6 <= rows; i += 6) add_tile<6, Width>(a.from(i, 0), b, c.from(i, 0), depth);
    for (; i + 2 <= rows; i += 2) add_tile<2, Width>(a.from(i, 0), b, c.from(i, 0), depth);
    if (i < rows) add_tile<1, Width>(a.from(i, 0), b, c.from(i, 0), depth);
}

SOJOURN_VECTORISED void add_panel(Window<const double> a, Window<const double> b, Window<double> c,
                                  std::size_t rows, std::size_t depth,
                                  std::size_t columns) noexcept {
    std::size_t j = 0;
    for (; j + 2 * lanes <= columns; j += 2 * lanes)
        add_strip<2>(a, b.from(0, j), c.from(0, j), rows, depth);
    if (j < columns) add_strip<1>(a, b.from(0, j), c.from(0, j), rows, depth);
}

}  // namespace

void add_product(Window<const double> a, Window<const double> b, Window<double> c, std::size_t rows,
                 std::size_t depth, std::size_t columns, Context& context) {
    for (std::size_t k = 0; k < depth; k += panel_depth)
        for (std::size_t i = 0; i < rows; i += panel_rows) {
            add_panel(a.from(i, k), b.from(k, 0), c.from(i, 0), std::min(panel_rows, rows - i),
                      std::min(panel_depth, depth - k), columns);
            if (rows * columns > panel_rows * panel_depth) context.poll();
        }
}

Matrix solved(Matrix a, Matrix b) {
    const std::size_t n = a.rows();
    for (std::size_t k = 0; k < n; ++k) {
        std::size_t pivot = k;
        for (std::size_t i = k + 1; i < n; ++i)
            if (std::abs(a[i][k]) > std::abs(a[pivot][k])) pivot = i;
        const double inverse = 1 / a[pivot][k];
        for (Matrix* m : {&a, &b}) {
            if (pivot != k) std::swap_ranges((*m)[k], (*m)[k] + m->stride(), (*m)[pivot]);
            scale({(*m)[k], m->stride()}, inverse);
        }
        for (std::size_t i = 0; i < n; ++i) {
            if (i == k) continue;
            add_scaled(-a[i][k], b[k], b[i], b.stride());
            add_scaled(-a[i][k], a[k], a[i], a.stride());
        }
    }
    return b;
}

}  // namespace sojourn::markov
