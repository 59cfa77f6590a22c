#pragma once

#include <algorithm>
#include <cmath>

namespace sojourn::renewal {

/// Chooses the width of each step from the errors of those before it, as shares of the tolerance.
class Pace {
public:
    explicit Pace(double width) : width_(width) {}

    double width() const { return width_; }
    /// How much a step may be widened to spare a short last one.
    double stretch() const { return rejected_width_ > 0 ? 1 : 1.25; }

    /// `was_cut` says that the step ended early, at a kink, and so tells little about the width.
    void accept(double width, double error, bool was_cut) {
        const double most = rejected_width_ > 0 && shrink_ > 0.01 ? 1.5 : 5;
        // A tiny error is mostly that of the tables, and hides a yet smaller one of the step.
        const double power = 1 / (error < 1e-4 ? 8 : order);
        double growth = std::min(most, std::pow(aim / std::max(error, 1e-12), power));
        // An error that shorter steps do not lower is noise.
        shrinks_ = growth < 1 && rejected_width_ == 0 ? shrinks_ + 1 : 0;
        if (shrinks_ > 4) growth = 1.5;
        width_ = was_cut && growth > 1 ? std::max(width_, width * growth) : width * growth;
        rejected_width_ = 0;
    }

    /// Next to a singular point the error falls as a low power of the width: two tries show which.
    void reject(double width, double error) {
        double shrink = std::clamp(std::pow(aim / error, 1 / order), 0.25, 0.8);
        if (rejected_width_ > width && std::isfinite(error)) {
            const double seen =
                std::log(rejected_error_ / error) / std::log(rejected_width_ / width);
            const double guess = std::pow(aim / error, 1 / std::clamp(seen, 0.01, order));
            const bool is_power = std::abs(seen - seen_order_) < 0.2 * seen;
            shrink =
                std::min(shrink, std::max(guess, is_power ? std::max(1e-30, cube(shrink_)) : 0.25));
            seen_order_ = seen;
        } else {
            seen_order_ = 0;
        }
        rejected_width_ = width, rejected_error_ = error, shrink_ = shrink;
        width_ = width * shrink;
    }

private:
    static constexpr double order = 12, aim = 0.2;
    static double cube(double x) { return x * x * x; }

    double width_;
    double rejected_width_ = 0, rejected_error_ = 0, seen_order_ = 0, shrink_ = 1;
    int shrinks_ = 0;
};

}  // namespace sojourn::renewal
