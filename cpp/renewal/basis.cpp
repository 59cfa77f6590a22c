#include "renewal/basis.hpp"

#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "renewal/kernel.hpp"

namespace sojourn::renewal {
namespace {

using Real = long double;
using Row = std::vector<Real>;
using Matrix = std::vector<Row>;

constexpr Real pi = std::numbers::pi_v<Real>;

Row chebyshev(Real y, std::size_t count) {
    Row t{1, y};
    while (t.size() < count) t.push_back(2 * y * t.back() - t[t.size() - 2]);
    return t;
}

/// The Legendre polynomials of degree 16 and 15.
std::pair<Real, Real> legendre(Real y) {
    Real now = 1, before = 0;
    for (Real k = 1; k <= terms; ++k) {
        before = std::exchange(now, ((2 * k - 1) * y * now - (k - 1) * before) / k);
    }
    return {now, before};
}

template <class Function>
Real root(Function f, Real low, Real high) {
    const bool rises = f(low) < 0;
    for (int k = 0; k < 70; ++k) {
        const Real middle = (low + high) / 2;
        ((f(middle) < 0) == rises ? low : high) = middle;
    }
    return low;
}

/// The matrix whose row q is the series of the polynomial that is 1 at point q and 0 at the rest.
Matrix cardinal_series(const Row& points) {
    const std::size_t n = points.size();
    Matrix series(n, Row(n));
    for (std::size_t j = 0; j < n; ++j) {
        const Real y = std::cos(pi * (j + Real{0.5}) / n);
        const Row t = chebyshev(y, n);
        for (std::size_t q = 0; q < n; ++q) {
            Real value = 1;
            for (std::size_t p = 0; p < n; ++p) {
                if (p != q) value *= (y - points[p]) / (points[q] - points[p]);
            }
            for (std::size_t k = 0; k < n; ++k) series[q][k] += value * t[k] * (k ? 2 : 1) / n;
        }
    }
    return series;
}

Row slopes(Real y) {
    Row second_kind{1, 2 * y}, result{0};
    while (second_kind.size() < terms) {
        second_kind.push_back(2 * y * second_kind.back() - second_kind[second_kind.size() - 2]);
    }
    for (std::size_t k = 1; k < nodes; ++k) result.push_back(k * second_kind[k - 1]);
    return result;
}

Real dot(const Row& a, const Row& b) {
    Real total = 0;
    for (std::size_t k = 0; k < a.size(); ++k) total += a[k] * b[k];
    return total;
}

struct Builder {
    Row gauss, weights, radau{-1}, lobatto;
    Basis made{};

    /// The mean of each Chebyshev polynomial over [low, high].
    Row means(Real low, Real high) const {
        Row total(nodes);
        for (std::size_t q = 0; q < terms; ++q) {
            const Row t = chebyshev(low + (high - low) * (1 + gauss[q]) / 2, nodes);
            for (std::size_t k = 0; k < nodes; ++k) total[k] += weights[q] * t[k] / 2;
        }
        return total;
    }

    void quadrature() {
        for (std::size_t q = 0; q < terms; ++q) {
            const auto edge = [](Real k) { return -std::cos(pi * k / (terms + Real{0.5})); };
            const Real y = root([](Real x) { return legendre(x).first; }, edge(q + Real{0.5}),
                                edge(q + Real{1}));
            gauss.push_back(y);
            weights.push_back(2 * (1 - y * y) / std::pow(terms * legendre(y).second, 2));
        }
        const Matrix cardinal = cardinal_series(gauss);
        for (std::size_t q = 0; q < terms; ++q) {
            made.gauss[q] = static_cast<double>(gauss[q]);
            made.gauss_weights[q] = static_cast<double>(weights[q]);
            const Row t = chebyshev(gauss[q], terms);
            for (std::size_t k = 0; k < terms; ++k) {
                made.masses_of_series[k][q] = static_cast<double>(weights[q] * t[k]);
                made.series_of_gauss[q][k] = made.masses_of_moments[k][q] =
                    static_cast<double>(cardinal[q][k]);
            }
        }
    }

    void collocation() {
        const auto difference = [](Real y) { return legendre(y).first - legendre(y).second; };
        for (std::size_t q = 1; q < terms; ++q) {
            radau.push_back(root(difference, gauss[q - 1], gauss[q]));
        }
        radau.push_back(1);
        const Matrix cardinal = cardinal_series(radau);
        Matrix derivative(nodes, Row(nodes)), running_mean = derivative;
        for (std::size_t q = 0; q < nodes; ++q) {
            made.radau[q] = static_cast<double>(radau[q]);
            const Row mean = means(-1, radau[q]), slope = slopes(radau[q]);
            for (std::size_t k = 0; k < nodes; ++k) {
                made.radau_series[q][k] = static_cast<double>(cardinal[q][k]);
                if (q > 0 && k < terms) {
                    made.counts[k][q - 1] = static_cast<double>(mean[k] * (1 + radau[q]) / 2);
                }
                for (std::size_t j = 0; j < nodes; ++j) {
                    derivative[k][j] += slope[k] * cardinal[q][j];
                    running_mean[k][j] += mean[k] * cardinal[q][j];
                }
            }
        }
        for (std::size_t k = 0; k < nodes; ++k) {
            for (std::size_t j = 0; j <= k; ++j) {
                made.derivative[k][j] = static_cast<double>(std::round(derivative[k][j]));
                made.running_mean[k][j] = static_cast<double>(running_mean[k][j]);
            }
        }
    }

    void tabulation() {
        for (std::size_t q = 0; q < nodes; ++q) lobatto.push_back(-std::cos(pi * q / terms));
        const Matrix cardinal = cardinal_series(lobatto);
        for (std::size_t p = 0; p < nodes; ++p) {
            made.lobatto[p] = static_cast<double>(lobatto[p]);
            const Row mean = means(lobatto[p], 1), slope = slopes(lobatto[p]);
            for (std::size_t q = 0; q < nodes; ++q) {
                made.lobatto_series[q][p] = static_cast<double>(cardinal[q][p]);
                made.lobatto_derivative[q][p] = static_cast<double>(dot(cardinal[q], slope));
                made.lobatto_integral_to_end[q][p] =
                    static_cast<double>(dot(cardinal[q], mean) * (1 - lobatto[p]));
            }
        }
    }
};

}  // namespace

const Basis& basis() {
    static const Basis made = [] {
        Builder builder;
        builder.quadrature();
        builder.collocation();
        builder.tabulation();
        return builder.made;
    }();
    return made;
}

Values operator*(const Map& map, const Values& x) {
    Values y;
#pragma omp simd
    for (std::size_t q = 0; q < nodes; ++q) {
        double total = 0;
#pragma GCC unroll 17
        for (std::size_t k = 0; k < nodes; ++k) total += map[k][q] * x[k];
        y[q] = total;
    }
    return y;
}

double truncation_error(const Values& c) {
    return 6 * (std::abs(c[16]) + std::abs(c[15])) + (std::abs(c[14]) + std::abs(c[13])) / 2;
}

double rounding_error(double size, double variation, double reach) {
    return 40 * epsilon * (size + variation * reach);
}

}  // namespace sojourn::renewal
