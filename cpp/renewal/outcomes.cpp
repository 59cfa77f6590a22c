#include "renewal/outcomes.hpp"

#include <algorithm>
#include <cmath>

#include "renewal/kernel.hpp"
#include "renewal/stays/race.hpp"

namespace sojourn::renewal {
namespace {

constexpr double tolerance = 1e-12;

/// The wins within one piece. Their moments about its start follow by parts from `remaining`.
Outcome within(const Race::Piece& piece, const Values& remaining) {
    const Basis& b = basis();
    const double half = (piece.high - piece.low) / 2, mass = remaining[0];
    if (!(mass > 0)) return {0, 0, 0};
    double first = 0, second = 0;
    for (std::size_t q = 0; q < nodes; ++q) {
        const double term = b.lobatto_integral_to_end[q][0] * remaining[q] / mass;
        first += term;
        second += 2 * (1 + b.lobatto[q]) * term;
    }
    return {mass, piece.low + half * first, half * half * (second - first * first)};
}

/// The wins after `end`, as the power law that their density follows just before it.
Outcome beyond(const Race& race, std::size_t clock, double end) {
    const auto density = [&](double x) {
        return race.clocks()[clock].density(x) * race.survival(x, clock);
    };
    const double last = density(end), power = std::log2(density(end / 2) / last) - 1;
    if (!(last > 0 && power > 0 && std::isfinite(power))) return {0, 0, 0};
    const double mean = power > 1 + 1e-6 ? end * power / (power - 1) : infinity;
    const double variance = power > 2 + 1e-6 ? mean * mean / (power * (power - 2)) : infinity;
    return {last * end / power, mean, variance};
}

Outcome pooled(std::vector<Outcome> parts) {
    std::erase_if(parts, [](const Outcome& part) { return !(part.chance > 0); });
    Outcome all{0, 0, 0};
    for (const Outcome& part : parts) all.chance += part.chance;
    for (const Outcome& part : parts) all.mean += part.chance / all.chance * part.mean;
    if (std::isinf(all.mean)) return {all.chance, infinity, infinity};
    for (const Outcome& part : parts) {
        const double share = part.chance / all.chance, offset = part.mean - all.mean;
        all.variance += share * part.variance + share * offset * offset;
    }
    all.variance = std::max(0.0, all.variance);
    return all;
}

}  // namespace

std::vector<Outcome> outcomes(std::span<const laws::Law> laws, double age, Context& context) {
    const Race race(laws, age, infinity, 2, tolerance, context);
    std::vector<Outcome> result;
    for (std::size_t e = 0; e < laws.size(); ++e) {
        std::vector<Outcome> parts;
        for (const Atom& atom : race.atoms(e)) parts.push_back({atom.mass, atom.time, 0});
        for (const auto& piece : race.pieces()) {
            parts.push_back(within(piece, piece.cells[e].remaining));
        }
        if (!race.pieces().empty() && race.survival(race.pieces().back().high) > 0) {
            parts.push_back(beyond(race, e, race.pieces().back().high));
        }
        result.push_back(pooled(std::move(parts)));
    }
    return result;
}

}  // namespace sojourn::renewal
