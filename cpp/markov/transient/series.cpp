#include "markov/transient/series.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "markov/dense.hpp"

namespace sojourn::markov {
namespace {

/// So many terms past the largest, both kinds of coefficient are below `vanishing`.
std::size_t reach(double z) { return static_cast<std::size_t>(38 * std::sqrt(z)) + 200; }

void normalise(Vector& c) {
    scale(c, 1 / sum_of(c));
    for (double& entry : c) entry = entry < vanishing ? 0 : entry;
    while (c.back() == 0) c.pop_back();
    c.push_back(0);
}

/// Each entry becomes the sum of those after it.
Vector tails(Vector c) {
    double sum = 0;
    for (std::size_t k = c.size(); k-- > 0;) sum += std::exchange(c[k], sum);
    return c;
}

/// The Chebyshev coefficients of f(x) for x = z (1 - w) / (1 + w), as a function of w in [-1, 1].
template <class Function>
Vector in_chebyshev_terms(double z, const Function& f) {
    constexpr std::size_t nodes = 128, most_terms = 80;
    static const auto cosines = [] {
        std::array<double, 4 * nodes> table;
        for (std::size_t j = 0; j < table.size(); ++j)
            table[j] =
                static_cast<double>(std::cos(std::numbers::pi_v<long double> * j / (2 * nodes)));
        return table;
    }();
    Vector c(most_terms);
    for (std::size_t j = 1; j < 2 * nodes; j += 2) {
        const double tangent = std::tan(std::numbers::pi * static_cast<double>(j) / (4 * nodes));
        const double value = f(z * tangent * tangent) * 2 / nodes;
        for (std::size_t k = 0; k < most_terms; ++k) c[k] += value * cosines[k * j % (4 * nodes)];
    }
    c[0] /= 2;
    while (std::abs(c.back()) < epsilon / 2 && c.size() > 1) c.pop_back();
    return c;
}

}  // namespace

Coefficients poisson_series(double pace, double t) {
    const double z = pace * t;
    if (z < vanishing) return {{1, 0}, {t, 0}};
    const auto mode = static_cast<std::size_t>(z);
    Vector at(mode + reach(z));
    at[mode] = 1;
    for (std::size_t k = mode + 1; k < at.size() && at[k - 1] > vanishing; ++k)
        at[k] = at[k - 1] * z / static_cast<double>(k);
    for (std::size_t k = mode; k > 0 && at[k] > vanishing; --k)
        at[k - 1] = at[k] * static_cast<double>(k) / z;
    normalise(at);
    Vector upto = tails(at);
    scale(upto, 1 / pace);
    return {std::move(at), std::move(upto)};
}

Coefficients chebyshev_series(double pace, double t) {
    const double z = pace * t;
    if (z < vanishing) return {{1, 0}, {t, 0}};
    // The ratios I_k(z) / I_k-1(z) are stable downward, and the coefficients sum to one.
    Vector at(reach(z));
    for (std::size_t k = at.size() - 2; k > 0; --k)
        at[k] = z / (2 * static_cast<double>(k) + z * at[k + 1]);
    at[0] = 2;
    for (std::size_t k = 1; k < at.size(); ++k)
        at[k] = at[k - 1] < vanishing ? 0 : at[k] * at[k - 1];
    at[0] = 1;
    normalise(at);
    // The integral of the kth is twice the sum of (j - k) times the jth, over j > k.
    Vector upto = tails(at);
    for (std::size_t k = upto.size() - 1; k > 0; --k) upto[k - 1] += upto[k];
    scale(upto, 2 / pace);
    upto[0] /= 2;
    return {std::move(at), std::move(upto)};
}

Coefficients resolvent_series(double pace, double t) {
    Coefficients c{in_chebyshev_terms(pace * t, [](double x) { return std::exp(-x); }),
                   in_chebyshev_terms(pace * t, [](double x) { return -std::expm1(-x) / x; })};
    scale(c.upto, t);
    const std::size_t terms = std::max(c.at.size(), c.upto.size());
    c.at.resize(terms);
    c.upto.resize(terms);
    return c;
}

}  // namespace sojourn::markov
