#include "laws/special.hpp"

#include <cmath>
#include <numbers>

#include "shared/constants.hpp"

namespace sojourn::laws {
namespace {

using std::numbers::pi;
using std::numbers::sqrt2;

constexpr double precision = epsilon / 2;
constexpr double stirling_from = 15;
constexpr double uniform_from = 5e4;
constexpr double underflow = 700;

/// d - log(1 + d) for d = x / a - 1, without cancellation near d = 0.
double deviance(double x, double a) {
    const double d = (x - a) / a;
    if (std::abs(d) > 0.3) return d - std::log(x / a);
    const double u = d / (2 + d);
    double sum = 0;
    for (int k = 23; k >= 3; k -= 2) sum = sum * u * u + 1.0 / k;
    return u * (d - 2 * u * u * sum);
}

/// log Gamma(a) less Stirling's approximation.
double stirling_error(double a) {
    const double r = 1 / (a * a);
    return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / a;
}

}  // namespace

StandardGamma::StandardGamma(double shape)
    : shape_(shape),
      log_norm_(shape < stirling_from ? std::log(shape) - std::log(std::tgamma(1 + shape))
                                      : std::log(shape / (2 * pi)) / 2 - stirling_error(shape)) {}

double StandardGamma::log_factor(double x) const {
    if (shape_ < stirling_from) return shape_ * std::log(x) - x + log_norm_;
    return log_norm_ - shape_ * deviance(x, shape_);
}

double StandardGamma::lower_series(double x) const {
    double term = 1 / shape_, sum = term;
    for (double a = shape_ + 1; term > precision * sum; ++a) sum += term *= x / a;
    return sum;
}

/// Legendre's continued fraction, summed as the series of its convergents' differences.
double StandardGamma::upper_fraction(double x) const {
    double b = x + 1 - shape_, ratio = 1 / b, term = ratio, sum = term;
    for (double k = 1; std::abs(term) > precision * sum; ++k) {
        const double coupling = k * (shape_ - k) * ratio;
        b += 2;
        ratio = 1 / (b + coupling);
        sum += term *= -coupling * ratio;
    }
    return sum;
}

/// Temme's expansion in 1 / shape (DLMF 8.12), where the other two need sqrt(shape) terms.
double StandardGamma::uniform_expansion(double x) const {
    const double d = (x - shape_) / shape_, half_square = deviance(x, shape_);
    const double eta = std::copysign(std::sqrt(2 * half_square), d);
    double first = 1 / d - 1 / eta;
    double second = 1 / (eta * eta * eta) - (1 / (d * d) + 1 / d + 1.0 / 12) / d;
    if (std::abs(eta) < 0.02) {
        first = -1.0 / 3 + eta * (1.0 / 12 + eta * (-2.0 / 135 + eta * (1.0 / 864 + eta / 2835)));
        second = -1.0 / 540 + eta * (-1.0 / 288 + eta / 378);
    }
    const double rest =
        std::exp(-shape_ * half_square) / std::sqrt(2 * pi * shape_) * (first + second / shape_);
    const double tail = std::erfc(std::sqrt(shape_ * half_square)) / 2;
    return d > 0 ? -std::log(tail + rest) : -std::log1p(rest - tail);
}

double StandardGamma::hazard(double x) const {
    if (std::isinf(x)) return x;
    if (shape_ > uniform_from && shape_ * deviance(x, shape_) < underflow) {
        return uniform_expansion(x);
    }
    const double factor = log_factor(x);
    if (x > shape_ + 1) return -factor - std::log(upper_fraction(x));
    if (factor < -underflow - 45) return 0;
    return -std::log1p(-std::fmin(1.0, std::exp(factor) * lower_series(x)));
}

double StandardGamma::density(double x) const {
    return std::isinf(x) ? 0 : std::exp(log_factor(x) - std::log(x));
}

/// The series and the continued fraction above, each with its derivative carried along.
double StandardGamma::cdf_by_shape(double x) const {
    const double factor = std::isinf(x) ? 0 : std::exp(log_factor(x));
    if (factor == 0) return 0;
    const double growth = std::log(x / shape_) + log_less_digamma(shape_);
    if (x <= shape_ + 1) {
        double term = 1 / shape_, pull = growth - term, sum = term, slope = term * pull;
        for (double a = shape_ + 1; term > precision * sum; ++a) {
            sum += term *= x / a;
            slope += term * (pull -= 1 / a);
        }
        return factor * slope;
    }
    double b = x + 1 - shape_, ratio = 1 / b, term = ratio, sum = term;
    double d_ratio = ratio * ratio, d_term = d_ratio, d_sum = d_term;
    for (double k = 1; std::abs(term) + std::abs(d_term) > precision * sum; ++k) {
        const double coupling = k * (shape_ - k) * ratio;
        const double d_coupling = k * (ratio + (shape_ - k) * d_ratio);
        b += 2;
        ratio = 1 / (b + coupling);
        d_ratio = ratio * ratio * (1 - d_coupling);
        d_sum += d_term =
            -(d_term * coupling * ratio + term * (d_coupling * ratio + coupling * d_ratio));
        sum += term *= -coupling * ratio;
    }
    return -factor * (growth * sum + d_sum);
}

double log_less_digamma(double a) {
    double b = a, steps = 0;
    for (; b < stirling_from; ++b) steps += 1 / b;
    const double r = 1 / (b * b);
    const double tail = 1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 - r / 132)));
    return std::log(a / b) + steps + 1 / (2 * b) + r * tail;
}

double normal_hazard(double z) {
    if (z < 0) return -std::log1p(-std::erfc(-z / sqrt2) / 2);
    if (z < 30) return -std::log(std::erfc(z / sqrt2) / 2);
    double mills = 1;
    for (int k = 13; k > 0; k -= 2) mills = 1 - k * mills / (z * z);
    return z * z / 2 + std::log(z * std::sqrt(2 * pi) / mills);
}

}  // namespace sojourn::laws
