#include "markov/gth.hpp"

#include <algorithm>

#include "shared/simd.hpp"

namespace sojourn::markov {
namespace {

constexpr std::size_t panel = 32;

/// Eliminates the states from `first` to `last`: wholly from their own rows, and from the later
/// rows within these columns only.
SOJOURN_VECTORISED void eliminate(Matrix& m, Vector& pivots, std::size_t first,
                                  std::size_t last) noexcept {
    const std::size_t n = m.rows();
    for (std::size_t k = first; k < last; ++k) {
        double* onward = m[k] + k + 1;
        pivots[k] = sum_of(onward, n - k);
        if (pivots[k] > 0)
            for (std::size_t j = 0; j < n - k; ++j) onward[j] /= pivots[k];
        for (std::size_t i = k + 1; i < last; ++i)
            if (m[i][k] != 0) add_scaled(m[i][k], onward, m[i] + k + 1, n - k);
    }
    for (std::size_t i = last; i < n; ++i)
        for (std::size_t k = first; k < last; ++k)
            if (m[i][k] != 0) add_scaled(m[i][k], m[k] + k + 1, m[i] + k + 1, last - k - 1);
}

/// A quotient that is zero for a zero numerator, even where the pivot has underflowed.
double over(double amount, double pivot) { return amount == 0 ? 0 : amount / pivot; }

}  // namespace

Gth::Gth(const Part& part, Context& context)
    : factors_(part.size(), part.size() + 1), pivots_(part.size()) {
    const std::size_t n = part.size(), stride = factors_.stride();
    for (std::size_t i = 0; i < n; ++i) {
        part.rows.view().each_move(i, [&](State j, double rate) { factors_[i][j] += rate; });
        factors_[i][n] = part.leaks[i];
    }
    for (std::size_t first = 0; first < n; first += panel) {
        const std::size_t last = std::min(n, first + panel);
        eliminate(factors_, pivots_, first, last);
        if (last < n)
            add_product({factors_[last] + first, stride}, {factors_[first] + last, stride},
                        {factors_[last] + last, stride}, n - last, panel, stride - last, context);
    }
}

void Gth::solve_left(std::span<double> b) const {
    const std::size_t n = pivots_.size();
    for (std::size_t k = 0; k < n; ++k)
        add_scaled(b[k], factors_[k] + k + 1, b.data() + k + 1, n - k - 1);
    for (std::size_t k = n; k-- > 0;) {
        b[k] = over(b[k], pivots_[k]);
        add_scaled(b[k], factors_[k], b.data(), k);
    }
}

void Gth::solve_right(std::span<double> w) const {
    const std::size_t n = pivots_.size();
    for (std::size_t k = 0; k < n; ++k)
        w[k] = over(w[k] + dot(factors_[k], w.data(), k), pivots_[k]);
    for (std::size_t k = n; k-- > 0;) w[k] += dot(factors_[k] + k + 1, w.data() + k + 1, n - k - 1);
}

void Gth::stationary(std::span<double> out) const {
    const std::size_t n = pivots_.size();
    std::ranges::fill(out, 0.0);
    for (std::size_t k = n; k-- > 0;) {
        // The likeliest state so far is held at one, so that nothing overflows.
        if (out[k] >= pivots_[k]) {
            const double scale = over(pivots_[k], out[k]);
            for (double& share : out) share *= scale;
            out[k] = 1;
        } else {
            out[k] /= pivots_[k];
        }
        add_scaled(out[k], factors_[k], out.data(), k);
    }
}

}  // namespace sojourn::markov
