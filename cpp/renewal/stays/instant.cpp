#include "renewal/stays/instant.hpp"

#include <algorithm>
#include <cmath>

#include "renewal/basis.hpp"

namespace sojourn::renewal {
namespace {

constexpr double tolerance = 1e-13, smallest_step = 0.5;
constexpr int most_steps = 2000;

/// Each clock's chance of having rung since the start, at the Lobatto points of a span of logs.
std::vector<Values> sample(std::span<const Clock> clocks, double start, double low, double high) {
    std::vector<Values> rung(clocks.size());
    for (std::size_t e = 0; e < clocks.size(); ++e) {
        for (std::size_t q = 0; q < nodes; ++q) {
            const double place = low + (high - low) * (1 + basis().lobatto[q]) / 2;
            rung[e][q] = clocks[e].rung_just_after(start, place);
        }
    }
    return rung;
}

bool is_rough(const Values& rung) {
    return truncation_error(basis().lobatto_series * rung) > tolerance * rung.back();
}

}  // namespace

std::vector<double> wins_in_an_instant(std::span<const Clock> clocks, double start, double width) {
    const Basis& b = basis();
    const std::size_t count = clocks.size();
    std::vector<double> won(count), running, earlier(count);
    for (const Clock& clock : clocks) running.push_back(clock.survival(start));
    const auto rivals = [&](std::size_t e, const auto& rung) {
        double product = 1;
        for (std::size_t d = 0; d < count; ++d) product *= d == e ? 1 : running[d] - rung(d);
        return product;
    };
    double high = std::log(width), step = 2;
    for (int taken = 0; taken < most_steps; ++taken) {
        const auto rung = sample(clocks, start, high - step, high);
        if (step > smallest_step && std::ranges::any_of(rung, is_rough)) {
            step /= 2;
            continue;
        }
        for (std::size_t e = 0; e < count; ++e) {
            Values rate = b.lobatto_derivative * rung[e];
            for (std::size_t q = 0; q < nodes; ++q)
                rate[q] *= rivals(e, [&](std::size_t d) { return rung[d][q]; });
            won[e] += (b.lobatto_integral_to_end * rate)[0];
            earlier[e] = rung[e][0];
        }
        high -= step, step *= 1.5;
        const auto is_open = [&](std::size_t e) {
            const double none = rivals(e, [](std::size_t) { return 0.0; });
            const double all = rivals(e, [&](std::size_t d) { return earlier[d]; });
            return earlier[e] * (none - all) > tolerance * won[e];
        };
        bool open = false;
        for (std::size_t e = 0; e < count; ++e) open |= is_open(e);
        if (!open) break;
    }
    for (std::size_t e = 0; e < count; ++e)
        won[e] += earlier[e] * rivals(e, [&](std::size_t d) { return earlier[d] / 2; });
    return won;
}

}  // namespace sojourn::renewal
