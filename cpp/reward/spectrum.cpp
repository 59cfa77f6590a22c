#include "reward/spectrum.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "shared/simd.hpp"

namespace sojourn::reward {
namespace {

constexpr double bell_decay = 0.75 * std::numbers::pi / bell_reach;
constexpr int bell_cells = 2 * bell_reach;
constexpr int before = stencil / 2 - 1;
constexpr std::size_t lanes = 32;

constexpr auto lagrange_scales = [] {
    std::array<double, stencil> scales{};
    for (int j = 0; j < stencil; ++j) {
        double product = 1;
        for (int k = 0; k < stencil; ++k) product *= k == j ? 1 : j - k;
        scales[j] = 1 / product;
    }
    return scales;
}();

/// The weight of each entry of the stencil, for places that lie `part` past entry `before`.
void lagrange_weights(const double (&part)[lanes], double (&weights)[stencil][lanes]) {
    for (std::size_t p = 0; p < lanes; ++p) {
        double left = 1, right = 1;
        for (int j = 0; j < stencil; ++j) {
            weights[j][p] = left * lagrange_scales[j];
            left *= part[p] + (before - j);
        }
        for (int j = stencil - 1; j >= 0; --j) {
            weights[j][p] *= right;
            right *= part[p] + (before - j);
        }
    }
}

}  // namespace

void spread(std::span<const double> places, std::span<const double> weights, std::size_t size,
            std::span<double> rings) {
    // exp(-c (d - part)^2) = exp(-c d^2) exp(2 c part)^d exp(-c part^2): two exponentials a place.
    std::array<double, bell_cells> centred{}, bell{};
    for (int k = 0; k < bell_cells; ++k) {
        const int d = k + 1 - bell_reach;
        centred[k] = std::exp(-bell_decay * d * d);
    }
    for (std::size_t p = 0; p < places.size(); ++p) {
        const double whole = std::floor(places[p]), part = places[p] - whole;
        const double ratio = std::exp(2 * bell_decay * part);
        double power = std::exp(-bell_decay * part * (part + 2 * (bell_reach - 1)));
        for (int k = 0; k < bell_cells; ++k, power *= ratio) bell[k] = centred[k] * power;

        const std::size_t first = (static_cast<std::size_t>(whole) + size + 1 - bell_reach) % size;
        const std::size_t unwrapped = std::min<std::size_t>(bell_cells, size - first);
        for (std::size_t row = 0; row < rings.size() / size; ++row) {
            const double weight = weights[row * places.size() + p];
            double* ring = &rings[row * size];
            for (std::size_t k = 0; k < unwrapped; ++k) ring[first + k] += weight * bell[k];
            for (std::size_t k = unwrapped; k < bell_cells; ++k)
                ring[k - unwrapped] += weight * bell[k];
        }
    }
}

SOJOURN_VECTORISED
void interpolate(std::span<const Complex> table, std::size_t length, std::span<const double> places,
                 std::span<Complex> out) noexcept {
    for (std::size_t start = 0; start < places.size(); start += lanes) {
        const std::size_t count = std::min(lanes, places.size() - start);
        double part[lanes]{}, weights[stencil][lanes];
        std::ptrdiff_t first[lanes];
        for (std::size_t p = 0; p < count; ++p) {
            const double place = std::abs(places[start + p]), whole = std::floor(place);
            part[p] = place - whole;
            first[p] = static_cast<std::ptrdiff_t>(whole) - before;
        }
        lagrange_weights(part, weights);
        for (std::size_t row = 0; row < table.size() / length; ++row) {
            const Complex* entries = &table[row * length];
            for (std::size_t p = 0; p < count; ++p) {
                Complex sum = 0;
                if (first[p] >= 0) {
                    for (int j = 0; j < stencil; ++j) sum += weights[j][p] * entries[first[p] + j];
                } else {
                    for (int j = 0; j < stencil; ++j) {
                        const auto k = first[p] + j;
                        sum += weights[j][p] * (k < 0 ? std::conj(entries[-k]) : entries[k]);
                    }
                }
                out[row * places.size() + start + p] = places[start + p] < 0 ? std::conj(sum) : sum;
            }
        }
    }
}

}  // namespace sojourn::reward
