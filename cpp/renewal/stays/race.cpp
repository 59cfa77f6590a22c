#include "renewal/stays/race.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "renewal/kernel.hpp"
#include "renewal/stays/instant.hpp"

namespace sojourn::renewal {
namespace {

constexpr double negligible = 1e-290;
constexpr double farthest_in_scales = 1e80;

/// A piece is an instant if it is so short, beside its time or beside all doubles.
constexpr double instant_share = 1e-9, instant_width = 1e-280;

/// What rounding acts on: times of `reach` widths of the piece, and the hazard at the age.
struct Blur {
    double reach, passed;
};

/// The error of a monotone function's interpolant, less what rounding explains. `left` is the
/// mass that has yet to ring.
double table_error(const Values& values, double left, Blur blur) {
    const double size = std::max(std::abs(values.front()), std::abs(values.back()));
    if (size < negligible) return 0;
    // A value exp(-H) has the rounding error of H.
    const double noise = rounding_error(size * (1 + std::abs(std::logb(size))) + left * blur.passed,
                                        std::abs(values.back() - values.front()), blur.reach);
    return std::max(0.0, truncation_error(basis().lobatto_series * values) - noise);
}

/// The wins of a clock whose continuous mass falls as `falling`, against the others' survival.
Race::Cell wins(const Values& falling, double left, const Values& others, Blur blur) {
    Race::Cell cell{{}, table_error(falling, left, blur) * others.front()};
    for (std::size_t q = 0; q < nodes; ++q) cell.remaining[q] = falling[q] - falling.back();
    if (others.front() == others.back()) {
        for (double& value : cell.remaining) value *= others.front();
        return cell;
    }
    const double own = cell.remaining.front();
    Values rate = basis().lobatto_derivative * cell.remaining;
    for (std::size_t q = 0; q < nodes; ++q) rate[q] *= -others[q];
    cell.remaining = basis().lobatto_integral_to_end * rate;
    const double noise = rounding_error(
        std::abs(falling[0]) + std::abs(falling.back()) + left * blur.passed, own, blur.reach);
    const double aliasing = truncation_error(basis().lobatto_series * cell.remaining);
    cell.error +=
        own * table_error(others, others[0], blur) + std::max(0.0, aliasing - noise * others[0]);
    // Monotony bounds the mass, however badly the piece is resolved.
    cell.remaining[0] = std::max(own * others.back(), std::min(cell.remaining[0], own * others[0]));
    return cell;
}

}  // namespace

Race::Race(std::span<const laws::Law> laws, double age, double horizon, int order, double tolerance,
           Context& context)
    : age_(age), horizon_(horizon) {
    for (const laws::Law& law : laws) clocks_.emplace_back(law, age);
    if (std::ranges::none_of(clocks_, &Clock::is_continuous)) return;
    cover(horizon, context);
    while (refine(allowances(order, tolerance), context)) continue;
    if (clocks_.size() > 1) share_instants();
}

double Race::survival(double x, std::size_t ignored) const {
    double product = 1;
    for (std::size_t e = 0; e < clocks_.size(); ++e) {
        if (e != ignored) product *= clocks_[e].survival(x);
    }
    return product;
}

std::vector<Atom> Race::atoms(std::size_t clock) const {
    std::vector<Atom> won;
    for (Atom atom : clocks_[clock].atoms()) {
        if (atom.time > horizon_) break;
        for (std::size_t e = 0; e < clocks_.size(); ++e) {
            if (e == clock) continue;
            const double passed = e < clock ? atom.time : std::nextafter(atom.time, -1.0);
            atom.mass *= clocks_[e].tails(atom.time).above + clocks_[e].atoms_after(passed);
        }
        if (atom.mass > 0) won.push_back(atom);
    }
    return won;
}

Race::Piece Race::tabulate(double low, double high) const {
    const std::size_t count = clocks_.size();
    const Values& points = basis().lobatto;
    struct Sample {
        Values falling, survival, earlier;
        double left;
    };
    std::vector<Sample> samples(count);
    Values product;
    product.fill(1);
    Blur blur{high / (high - low), 0};
    for (std::size_t e = 0; e < count; ++e) {
        Sample& sample = samples[e];
        const double fixed = clocks_[e].atoms_after(low);
        const Clock::Tails last = clocks_[e].tails(high);
        sample.earlier = product;
        if (age_ > 0 && clocks_[e].is_blurred(high))
            blur = {(age_ + high) / (high - low), std::max(blur.passed, clocks_[e].passed())};
        for (std::size_t q = 0; q < nodes; ++q) {
            const auto tails =
                q == terms ? last : clocks_[e].tails(low, (high - low) * (1 + points[q]) / 2);
            if (q == 0) sample.left = tails.above;
            sample.falling[q] = last.below < last.above ? -tails.below : tails.above;
            product[q] *= sample.survival[q] = tails.above + fixed;
        }
    }
    Piece piece{low, high, std::vector<Cell>(count)};
    product.fill(1);
    for (std::size_t e = count; e-- > 0;) {
        Values others = samples[e].earlier;
        for (std::size_t q = 0; q < nodes; ++q) {
            others[q] *= std::exchange(product[q], product[q] * samples[e].survival[q]);
        }
        if (!clocks_[e].is_continuous()) continue;
        piece.cells[e] = wins(samples[e].falling, samples[e].left, others, blur);
    }
    return piece;
}

/// Corrects the wins in pieces that could not be halved, and in which several clocks may ring.
void Race::share_instants() {
    for (Piece& piece : pieces_) {
        const double width = piece.high - piece.low;
        if (width > instant_share * (age_ + piece.low) + instant_width) continue;
        const auto begins = [&](const Clock& clock) {
            return std::ranges::count(clock.corners(), piece.low, &laws::Corner::time) > 0;
        };
        if (std::ranges::count_if(clocks_, begins) < 2) continue;
        const std::vector<double> won = wins_in_an_instant(clocks_, piece.low, width);
        for (std::size_t e = 0; e < won.size(); ++e) {
            Values& remaining = piece.cells[e].remaining;
            if (!(remaining[0] > 0)) continue;
            const double factor = std::max(won[e], 0.0) / remaining[0];
            for (double& value : remaining) value *= factor;
        }
    }
}

/// Lays coarse pieces that end at every corner and fixed time, and grow between them.
void Race::cover(double horizon, Context& context) {
    std::vector<double> marks;
    double scale = infinity, reach = age_;
    for (const Clock& clock : clocks_) {
        scale = std::min(scale, clock.scale());
        if (clock.is_continuous()) reach = std::max(reach, clock.scale());
        for (const laws::Corner& corner : clock.corners()) marks.push_back(corner.time);
        for (const Atom& atom : clock.atoms()) marks.push_back(atom.time);
    }
    std::ranges::sort(marks);
    if (std::isinf(horizon)) {
        horizon = std::min(1e300, farthest_in_scales * std::max(reach, marks.back()));
    }
    marks.push_back(horizon);
    double low = 0;
    for (const double mark : marks) {
        const double start = low, end = std::min(mark, horizon);
        while (low < end) {
            if (survival(low) < negligible) return;
            const double width = std::max({2 * scale, 3 * (low - start), 1e-9 * low, negligible});
            const double high = low + 1.2 * width < end ? low + width : end;
            pieces_.push_back(tabulate(low, high));
            low = high;
            if (pieces_.size() % 64 == 0) context.poll();
        }
    }
}

/// The error that each cell may have. A mass misplaced at x changes the moment of order k by
/// x^k times itself, so it is held against E min(T / x, 1)^order over the clock's wins.
std::vector<double> Race::allowances(int order, double tolerance) const {
    const std::size_t count = clocks_.size();
    std::vector<double> allowed(pieces_.size() * count);
    const auto power = [order](double ratio) { return order == 1 ? ratio : ratio * ratio; };
    for (std::size_t e = 0; e < count; ++e) {
        double later = 0, earlier = 0;
        for (std::size_t p = pieces_.size(); p-- > 0;) {
            allowed[p * count + e] = later;
            later += pieces_[p].cells[e].remaining[0];
        }
        for (std::size_t p = 0; p < pieces_.size(); ++p) {
            const double ratio = pieces_[p].low / pieces_[p].high;
            earlier = earlier * power(ratio) +
                      pieces_[p].cells[e].remaining[0] * power(std::max(ratio, 0.25));
            double& limit = allowed[p * count + e];
            limit = std::max(negligible, tolerance * (limit + earlier));
        }
    }
    return allowed;
}

/// Halves pieces until each is within its allowance. Returns whether any was halved.
bool Race::refine(const std::vector<double>& allowed, Context& context) {
    const std::size_t count = clocks_.size();
    std::vector<Piece> fine, waiting;
    for (std::size_t p = 0; p < pieces_.size(); ++p) {
        waiting.push_back(std::move(pieces_[p]));
        while (!waiting.empty()) {
            Piece piece = std::move(waiting.back());
            waiting.pop_back();
            bool rough = false;
            for (std::size_t e = 0; e < count; ++e) {
                rough |= piece.cells[e].error > allowed[p * count + e];
            }
            const double middle = piece.low + (piece.high - piece.low) / 2;
            if (rough && piece.high > latest(middle) + negligible) {
                waiting.push_back(tabulate(middle, piece.high));
                waiting.push_back(tabulate(piece.low, middle));
                continue;
            }
            fine.push_back(std::move(piece));
            if (fine.size() % 64 > 0) continue;
            context.poll();
            context.reserve(static_cast<double>(fine.size() * count * sizeof(Cell) * 3),
                            "the table of a stay", "Ask for a larger tol.");
        }
    }
    pieces_.swap(fine);
    return pieces_.size() > fine.size();
}

}  // namespace sojourn::renewal
