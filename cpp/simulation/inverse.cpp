#include "simulation/inverse.hpp"

#include <cmath>
#include <numbers>

#include "shared/elementary.hpp"

namespace sojourn::simulation {
namespace {

constexpr std::size_t terms = InverseHazard::terms;
constexpr int bits_within_piece = 51;
constexpr std::uint64_t first_piece = std::bit_cast<std::uint64_t>(0x1p-14) >> bits_within_piece;
constexpr double tolerance = 1e-9;

/// Chebyshev's points on [0, 1], rising.
const std::array<double, terms> nodes = [] {
    std::array<double, terms> points{};
    for (std::size_t i = 0; i < terms; ++i)
        points[i] = (1 - std::cos(std::numbers::pi * (static_cast<double>(i) + 0.5) / terms)) / 2;
    return points;
}();

double start_of(std::size_t piece) {
    return std::bit_cast<double>((first_piece + piece) << bits_within_piece);
}

/// Newton's form of a polynomial.
double interpolated(const std::array<double, terms>& differences, double at) {
    double value = differences.back();
    for (std::size_t i = terms - 1; i-- > 0;) value = value * (at - nodes[i]) + differences[i];
    return value;
}

}  // namespace

InverseHazard::InverseHazard(const laws::Part& part)
    : law_({laws::Part(part.family(), 1, 0, {part.numbers().begin(), part.numbers().end()})}) {
    double guess = law_.time_of_hazard(start_of(0));
    for (std::size_t index = 0; index < pieces; ++index) pieces_.push_back(fitted(index, guess));
}

double InverseHazard::operator()(double level) const {
    const auto bits = std::bit_cast<std::uint64_t>(level);
    const std::uint64_t index = (bits >> bits_within_piece) - first_piece;
    if (index >= pieces) return law_.time_of_hazard(level);
    const auto within = static_cast<std::int64_t>(bits & ((1ULL << bits_within_piece) - 1));
    const Piece& piece = pieces_[index];
    const double time = plain_exp(interpolated(piece.differences, 0x1p-51 * double(within)));
    return piece.accurate ? time : solved(level, time);
}

InverseHazard::Piece InverseHazard::fitted(std::size_t index, double& guess) const {
    const auto log_time = [&](double at) {
        guess = solved(std::lerp(start_of(index), start_of(index + 1), at), guess);
        return std::log(guess);
    };
    Piece piece{{}, true};
    auto& table = piece.differences;
    for (std::size_t i = 0; i < terms; ++i) table[i] = log_time(nodes[i]);
    for (std::size_t order = 1; order < terms; ++order)
        for (std::size_t i = terms - 1; i >= order; --i)
            table[i] = (table[i] - table[i - 1]) / (nodes[i] - nodes[i - order]);
    for (const double at : {0.0, 0.35, 0.5, 1.0})
        piece.accurate &= std::abs(interpolated(table, at) - log_time(at)) < tolerance;
    return piece;
}

/// Newton's method on log hazard against log time, and bisection where that does not settle.
double InverseHazard::solved(double level, double guess) const {
    for (int step = 0; step < 8 && std::isnormal(guess); ++step) {
        const double hazard = law_.hazard(guess), miss = std::log(level / hazard);
        const double slope = guess * law_.density(guess) * std::exp(hazard) / hazard;
        guess *= std::exp(miss / slope);
        if (std::abs(miss) < 1e-7 && std::abs(miss) < 1e-7 * slope) return guess;
    }
    return law_.time_of_hazard(level);
}

}  // namespace sojourn::simulation
