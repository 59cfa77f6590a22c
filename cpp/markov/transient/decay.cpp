#include "markov/transient/decay.hpp"

#include <cmath>

#include "markov/dense.hpp"

namespace sojourn::markov {
namespace {

/// After so many mean lives nothing is left that a double can hold.
constexpr double last_life = 700;
constexpr int most_rates = 6;

/// x - 1 + exp(-x), without cancellation.
double lag(double x) {
    if (x > 0.5) return x + std::expm1(-x);
    double sum = 0;
    for (int k = 18; k > 1; --k) sum = x / k * (1 - sum);
    return x * sum;
}

}  // namespace

Coefficients Decay::coefficients(double t) const {
    const double gone = -std::expm1(-rate * t);
    return {{1, std::exp(-rate * t), gone}, {t, gone / rate, lag(rate * t) / rate}};
}

DecayFinder::DecayFinder(const Generator& generator, int workers, Context& context)
    : sweeps_(generator, workers, context) {
    each_dead_end(generator, [&](std::size_t state) {
        absorbs_.resize(generator.size());
        absorbs_[state] = true;
    });
}

double DecayFinder::live_mass(Values shares) const {
    double mass = 0;
    for (std::size_t i = 0; i < absorbs_.size(); ++i) mass += absorbs_[i] ? 0 : shares[i];
    return mass;
}

Vector DecayFinder::shape_of(Values x) const {
    const double mass = live_mass(x);
    Vector shape(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) shape[i] = absorbs_[i] ? 0 : x[i] / mass;
    return shape;
}

void DecayFinder::measure(Values shape) {
    flows_ = sweeps_.net_flows(shape);
    rate_ = 0;
    for (std::size_t i = 0; i < shape.size(); ++i) rate_ += absorbs_[i] ? flows_[i] : 0;
    add_scaled(rate_, shape.data(), flows_.data(), shape.size());
}

bool DecayFinder::find_shape(Vector shape, double horizon, double tol, double room) {
    const double span = std::min(horizon, last_life / rate_);
    const double by_residual = tol / (4 * sweeps_.fastest_exit() * span);
    const double by_error = tol / (1e4 * (1 + rate_ * span));
    sought_ = true;
    is_true_ = by_residual < 8 * epsilon;
    const double goal = std::max(is_true_ ? by_error : by_residual, 8 * epsilon);
    const double floor = std::max(
        least_resolved, is_true_ ? 0 : 0.1 * room / tol / static_cast<double>(shape.size()));
    sweeps_.anchor = sweeps_.busiest(shape);
    for (int round = 0; round < most_rates; ++round) {
        const double assumed = rate_;
        if (!sweeps_.converge(shape, {.decay = assumed}, floor, goal)) return false;
        shape = shape_of(shape);
        measure(shape);
        if (std::abs(rate_ - assumed) * span < tol / 100) break;
    }
    shape_ = std::move(shape);
    return rate_ > 0 && (!is_true_ || is_the_true_shape(shape_, tol / (4 + 4 * rate_ * span)));
}

/// The shape is the time spent in a cycle from the anchor, but for the decay. So its error is
/// bounded like that of a limit, if the decay is too slow to matter in a cycle.
bool DecayFinder::is_the_true_shape(Values shape, double tol) {
    const Vector u = sweeps_.supersolution(shape, least_resolved);
    if (u.empty()) return false;
    const double gain = largest_ratio(u, shape);
    return 40 * rate_ * gain <= sweeps_.slowest_exit() &&
           2 * gain * sweeps_.error_in_units_of(u, shape, {.decay = rate_}) <= tol;
}

std::optional<Decay> DecayFinder::from(Values shares, double age, double horizon, double tol,
                                       double room) {
    const double mass = live_mass(shares);
    if (mass == 0) return {};
    if (!sought_) {
        Vector shape = shape_of(shares);
        measure(shape);
        double drift = 0;
        for (std::size_t i = 0; i < shape.size(); ++i)
            drift += absorbs_[i] ? 0 : std::abs(flows_[i]);
        if (rate_ == 0 || drift * age > 1e-3 ||
            !find_shape(std::move(shape), horizon, tol / 2, room))
            shape_.clear();
    }
    if (shape_.empty()) return {};

    const std::size_t n = shares.size();
    const double span = is_true_ ? 0 : std::min(horizon, last_life / rate_);
    Decay decay{Vector(n), Vector(n), Vector(n), rate_, 0};
    for (std::size_t i = 0; i < n; ++i) {
        if (absorbs_[i]) {
            decay.absorbed[i] = shares[i];
            decay.fate[i] = mass * flows_[i] / rate_;
        } else {
            const double live = decay.live[i] = mass * shape_[i], within = tol / 2 * live;
            decay.rest += std::max(0.0, std::abs(shares[i] - live) - within) +
                          std::max(0.0, mass * std::abs(flows_[i]) * span - within);
        }
    }
    return decay;
}

}  // namespace sojourn::markov
