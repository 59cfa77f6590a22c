#include "laws/slopes.hpp"

#include <cmath>

namespace sojourn::laws {
namespace {

void add_triangle(std::span<const double> n, double x, double factor, std::span<double> out) {
    const bool rises = x < n[1];
    const std::size_t foot = rises ? 0 : 2, other = 2 - foot;
    // The tail at that foot is run^2 / (side * width).
    const double run = x - n[foot], side = n[1] - n[foot], width = n[other] - n[foot];
    const double tail = (rises ? factor : -factor) * (run / side) * (run / width);
    if (tail == 0) return;
    out[foot] += tail * (1 / side + 1 / width - 2 / run);
    out[1] -= tail / side;
    out[other] -= tail / width;
}

/// `slope` is `factor` times the density, and x is measured from the shift.
void add_numbers(const Part& part, double x, double factor, double slope, std::span<double> out) {
    const auto n = part.numbers();
    switch (part.family()) {
        case Family::exponential:
            out[0] += slope * x / n[0];
            break;
        case Family::weibull:
            out[0] += slope * x * std::log(x / n[1]) / n[0];
            out[1] -= slope * x / n[1];
            break;
        case Family::gamma:
            out[0] += factor * StandardGamma(n[0]).cdf_by_shape(x / n[1]);
            out[1] -= slope * x / n[1];
            break;
        case Family::lognormal:
            out[0] -= slope * x / n[0];
            out[1] -= slope * x * std::log(x / n[0]) / n[1];
            break;
        case Family::uniform:
            out[0] -= slope * (n[1] - x) / (n[1] - n[0]);
            out[1] -= slope * (x - n[0]) / (n[1] - n[0]);
            break;
        case Family::triangular:
            add_triangle(n, x, factor, out);
            break;
        case Family::atoms:
        case Family::table:
            break;
    }
}

}  // namespace

std::size_t slope_count(const Law& law) {
    std::size_t count = 0;
    for (const Part& part : law.parts()) count += 2 + part.numbers().size();
    return count;
}

void add_cdf_slopes(const Law& law, double x, double factor, std::span<double> out) {
    for (const Part& part : law.parts()) {
        const auto numbers = part.numbers();
        const double weighted = factor * part.weight();
        out[0] -= factor * std::expm1(-part.hazard(x));
        if (part.family() == Family::atoms) {
            const std::size_t count = numbers.size() / 2;
            for (std::size_t k = 0; k < count && part.shift() + numbers[k] <= x; ++k) {
                out[2 + count + k] += weighted;
            }
        } else if (x > part.first() && x < part.last()) {
            const double slope = weighted * part.density(x);
            out[1] -= slope;
            add_numbers(part, x - part.shift(), weighted, slope, out.subspan(2));
        }
        out = out.subspan(2 + numbers.size());
    }
}

}  // namespace sojourn::laws
