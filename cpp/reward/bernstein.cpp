#include "reward/bernstein.hpp"

#include <algorithm>

#include "shared/simd.hpp"

namespace sojourn::reward {
namespace {

/// Added at every step, so that no coefficient sinks to where arithmetic is slow.
constexpr double floor_value = 1e-200;

SOJOURN_VECTORISED
void add_scaled(double* to, const double* from, double scale, std::size_t count) noexcept {
    for (std::size_t k = 0; k < count; ++k) to[k] += scale * from[k];
}

/// Writes `count + 1` values from `first` on, each moved by `share` towards the next of `pull`.
/// Both pointers advance by `stride`. Returns the last.
double blend(double* out, const double* pull, std::ptrdiff_t stride, std::size_t count,
             double first, double share) {
    double value = *out = first;
    for (std::ptrdiff_t k = 0; k < static_cast<std::ptrdiff_t>(count); ++k)
        out[(k + 1) * stride] = value = (1 - share) * value + share * pull[k * stride];
    return value;
}

/// Rewrites a polynomial of degree n - 1 as one of degree n.
void raise_degree(double* coefficients, std::size_t n) {
    const double step = 1 / static_cast<double>(n);
    for (std::size_t k = n; k > 0; --k)
        coefficients[k] += static_cast<double>(k) * step * (coefficients[k - 1] - coefficients[k]);
}

}  // namespace

std::vector<double> bernstein(Edges edges, std::span<const double> chances,
                              std::span<const double> initial, std::span<const double> earned,
                              std::span<const double> counts, Context& context) {
    std::vector<double> rates(earned.begin(), earned.end());
    std::ranges::sort(rates);
    rates.erase(std::unique(rates.begin(), rates.end()), rates.end());
    const std::size_t size = initial.size(), bands = rates.size() - 1, width = counts.size();
    context.reserve(16.0 * static_cast<double>(bands * size) * static_cast<double>(width),
                    "The law of the reward", "Ask about a shorter time, or use simulate.");
    std::vector<double> above(bands * size * width), moved(above.size()), total(bands * width);
    const auto row = [&](std::vector<double>& all, std::size_t h, std::size_t i) {
        return &all[(h * size + i) * width];
    };

    bool counting = false;
    for (std::size_t n = 0; n < width; ++n) {
        for (std::size_t h = 0; h < bands; ++h) {
            for (std::size_t i = 0; i < size; ++i) std::fill_n(row(moved, h, i), n, floor_value);
            for (std::size_t e = 0; e < edges.size(); ++e)
                add_scaled(row(moved, h, edges.source(e)), row(above, h, edges.target(e)),
                           chances[e], n);
            context.poll();
        }
        for (std::size_t i = 0; i < size; ++i) {
            double edge = 1;
            for (std::size_t h = 0; h < bands && rates[h] < earned[i]; ++h) {
                const double share = (rates[h + 1] - rates[h]) / (earned[i] - rates[h]);
                edge = blend(row(above, h, i), row(moved, h, i), 1, n, edge, share);
            }
            edge = 0;
            for (std::size_t h = bands; h-- > 0 && rates[h] >= earned[i];) {
                const double share = (rates[h + 1] - rates[h]) / (rates[h + 1] - earned[i]);
                edge = blend(row(above, h, i) + n, row(moved, h, i) + (n ? n - 1 : 0), -1, n, edge,
                             share);
            }
        }
        if (!(counting = counting || counts[n] > 0)) continue;
        for (std::size_t h = 0; h < bands; ++h) {
            if (n > 0) raise_degree(&total[h * width], n);
            for (std::size_t i = 0; i < size; ++i)
                if (initial[i] > 0)
                    add_scaled(&total[h * width], row(above, h, i), counts[n] * initial[i], n + 1);
        }
    }
    return total;
}

}  // namespace sojourn::reward
