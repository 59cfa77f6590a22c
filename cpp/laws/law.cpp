#include "laws/law.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

#include "shared/constants.hpp"
#include "shared/errors.hpp"

namespace sojourn::laws {

Law::Law(std::vector<Part> parts) : parts_(std::move(parts)) {
    std::erase_if(parts_, [](const Part& part) { return !(part.weight() > 0); });
    if (parts_.empty()) throw ModelError("law: it has no parts. Build it with a law's class.");
}

double Law::hazard(double x) const {
    if (parts_.size() == 1) return parts_[0].hazard(x);
    // The survival is exp(-least) * above, so that it cannot underflow.
    double below = 0, above = 0, least = infinity;
    for (const Part& part : parts_) {
        const double own = part.hazard(x);
        below -= part.weight() * std::expm1(-own);
        if (std::isinf(own)) continue;
        if (own < least) above *= std::exp(own - std::exchange(least, own));
        above += part.weight() * std::exp(least - own);
    }
    return below < 0.5 ? -std::log1p(-below) : least - std::log(above);
}

double Law::density(double x) const {
    double sum = 0;
    for (const Part& part : parts_) sum += part.weight() * part.density(x);
    return sum;
}

double Law::quantile(double q) const {
    const bool has_atoms = std::ranges::any_of(
        parts_, [](const Part& part) { return part.family() == Family::atoms; });
    // A sum of the chances of atoms may fall short of an equal q by its rounding.
    if (has_atoms && q < 1) q *= 1 - 8 * epsilon;
    return time_of_hazard(-std::log1p(-q));
}

double Law::time_of_hazard(double level) const {
    double first = infinity, last = 0;
    for (const Part& part : parts_) {
        first = std::min(first, part.first());
        last = std::max(last, part.last());
    }
    if (std::isinf(level)) return last;
    if (!(hazard(first) < level)) return first;
    if (const auto n = parts_[0].numbers(); parts_.size() == 1) {
        if (parts_[0].family() == Family::exponential) return first + level / n[0];
        if (parts_[0].family() == Family::weibull) return first + n[1] * std::pow(level, 1 / n[0]);
    }
    // Doubles that are not negative rise with their bit patterns.
    auto low = std::bit_cast<std::uint64_t>(first + 0.0), high = std::bit_cast<std::uint64_t>(last);
    while (high > low + 1) {
        const auto middle = low + (high - low) / 2;
        (hazard(std::bit_cast<double>(middle)) < level ? low : high) = middle;
    }
    return std::bit_cast<double>(high);
}

}  // namespace sojourn::laws
