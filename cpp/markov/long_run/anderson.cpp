#include "markov/long_run/anderson.hpp"

#include <algorithm>
#include <cmath>

#include "markov/dense.hpp"

namespace sojourn::markov {
namespace {

constexpr std::size_t depth = 5;
constexpr double nearly_linear = 0.3;
/// Shares near the floor that holds them up take no part.
constexpr double unresolved = 1e20 * vanishing;

double largest(Values x) {
    double most = 0;
    for (const double entry : x) most = std::max(most, std::abs(entry));
    return most;
}

}  // namespace

void Anderson::restart() {
    change_steps_.clear();
    image_steps_.clear();
    last_change_.clear();
}

void Anderson::remember(const Vector& change) {
    if (last_change_.empty()) return;
    const double step = largest(last_step_);
    for (std::size_t i = 0; i < change.size(); ++i) {
        last_change_[i] = change[i] - last_change_[i];
        last_step_[i] += last_change_[i];
    }
    amplification_ = std::max(amplification_, step / (largest(last_change_) + 16 * epsilon));
    change_steps_.push_back(std::move(last_change_));
    image_steps_.push_back(std::move(last_step_));
    if (change_steps_.size() > depth) change_steps_.pop_front(), image_steps_.pop_front();
}

/// The weights of the remembered steps that cancel most of the change, by least squares.
Vector Anderson::mixture(const Vector& change) const {
    const std::size_t count = change_steps_.size(), n = change.size();
    Matrix gram(count, count), right(count, 1);
    for (std::size_t a = 0; a < count; ++a) {
        for (std::size_t b = 0; b <= a; ++b)
            gram[a][b] = gram[b][a] = dot(change_steps_[a].data(), change_steps_[b].data(), n);
        gram[a][a] = gram[a][a] * (1 + 1e-10) + 1e-40;
        right[a][0] = dot(change_steps_[a].data(), change.data(), n);
    }
    right = solved(std::move(gram), std::move(right));
    Vector weights(count);
    for (std::size_t a = 0; a < count; ++a) weights[a] = right[a][0];
    return weights;
}

double Anderson::improve(Values before, std::span<double> after) {
    const std::size_t n = before.size();
    Vector change(n);
    for (std::size_t i = 0; i < n; ++i)
        change[i] = 2 * (after[i] - before[i]) / (after[i] + before[i] + unresolved);
    const double size = largest(change);
    if (!(size < nearly_linear)) {
        restart();
        return size;
    }
    remember(change);
    const Vector weights = mixture(change);
    last_step_.assign(n, 0);
    for (std::size_t a = 0; a < weights.size(); ++a)
        add_scaled(-weights[a], image_steps_[a].data(), last_step_.data(), n);
    for (std::size_t i = 0; i < n; ++i) {
        const double leap = std::clamp(last_step_[i], -1.0, 1.0);
        after[i] *= (2 + leap) / (2 - leap);
        last_step_[i] = leap + change[i];
    }
    last_change_ = std::move(change);
    return size;
}

}  // namespace sojourn::markov
