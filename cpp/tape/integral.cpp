#include <cmath>
#include <limits>

#include "shared/errors.hpp"
#include "tape/program.hpp"

namespace sojourn::tape {
namespace {

using Vector = std::vector<double>;

// The 15-point Kronrod rule on [-1, 1] and its 7-point Gauss rule, from the ends to the middle.
constexpr double nodes[]{
    0.991455371120812639, 0.949107912342758525, 0.864864423359769073, 0.741531185599394440,
    0.586087235467691130, 0.405845151377397167, 0.207784955007898468, 0.0};
constexpr double kronrod[]{0.022935322010529225, 0.063092092629978553, 0.104790010322250184,
                           0.140653259715525919, 0.169004726639267903, 0.190350578064785410,
                           0.204432940075298892, 0.209482141084727828};
constexpr double gauss[]{0, 0.129484966168869693, 0, 0.279705391489276668,
                         0, 0.381830050505118945, 0, 0.417959183673469388};
constexpr std::size_t points = 15, most_panels = 1500;
constexpr double growth = 4, earliest = 1e-9, farthest = 1e60, negligible_slope = 1e-6;

/// The integral of the value over an interval, and then those of its slopes.
struct Panel {
    double low, high;
    Vector sums, sizes, errors;
};

/// Adaptive Gauss-Kronrod quadrature. The first panels grow geometrically, as transients do.
class Quadrature {
public:
    Quadrature(const Program& integrand, Row given, bool slopes, Work& work)
        : integrand_(integrand),
          width_(slopes ? integrand.inputs() : 1),
          slopes_(slopes),
          given_(given),
          work_(&work.context()) {
        for (std::size_t i = 0; i + 1 < integrand.inputs(); ++i) columns_.push_back({&given[i], 0});
        columns_.push_back({times_, 1});
    }
    Quadrature(const Quadrature&) = delete;

    /// Empty if the integrand declines, or the tolerance cannot be met.
    Vector integrate(double end, double scale, double tol, bool sharp) {
        if (!cover(end, scale, tol, sharp)) return {};
        while (panels_.size() < most_panels) {
            const auto worst = worst_panel(tol);
            if (!worst) return added(&Panel::sums);
            const double low = panels_[*worst].low, high = panels_[*worst].high;
            panels_.erase(panels_.begin() + static_cast<std::ptrdiff_t>(*worst));
            if (!add(low, (low + high) / 2) || !add((low + high) / 2, high)) break;
        }
        return {};
    }

private:
    bool cover(double end, double scale, double tol, bool sharp) {
        double sum = 0, factor = growth;
        for (double low = 0, high = earliest * scale; low < end;
             low = std::exchange(high, factor * high)) {
            if (high > 1e300 || !add(low, std::min(high, end))) return false;
            const double last = panels_.back().sizes[0], slight = 1e-4 * tol * (sum += last);
            factor = growth;
            if (std::isfinite(end) || last > slight) continue;
            if (!sharp || last == 0) break;
            // The integrand never rises, so that a longer panel holds no more than is slight.
            factor = std::max(growth, slight / last / 2);
            if (factor * high > farthest * scale) break;
        }
        return true;
    }

    bool add(double low, double high) {
        const std::size_t inputs = integrand_.inputs();
        const double half = (high - low) / 2;
        for (std::size_t q = 0; q < points; ++q)
            times_[q] = low + half * (q < 8 ? 1 - nodes[q] : 1 + nodes[14 - q]);
        double values[points];
        Vector slopes(slopes_ ? points * inputs : 0);
        std::vector<Declined> declined;
        integrand_.run({columns_, points}, 0, points, values, slopes_ ? slopes.data() : nullptr,
                       declined, work_);
        work_.context().poll();
        if (!declined.empty() && !declined[0].reason.empty()) throw ModelError(declined[0].reason);
        Panel panel{low, high, Vector(width_), Vector(width_), Vector(width_)};
        for (std::size_t q = 0; q < points; ++q) {
            const std::size_t r = std::min(q, 14 - q);
            for (std::size_t k = 0; k < width_; ++k) {
                const double y = half * (k == 0 ? values[q] : slopes[q * inputs + k - 1]);
                panel.sums[k] += kronrod[r] * y;
                panel.sizes[k] += kronrod[r] * std::abs(y);
                panel.errors[k] += (kronrod[r] - gauss[r]) * y;
            }
        }
        for (double& error : panel.errors) error = std::abs(error);
        panels_.push_back(std::move(panel));
        return declined.empty();
    }

    Vector added(Vector Panel::* field) const {
        Vector sums(width_);
        for (const Panel& panel : panels_)
            for (std::size_t k = 0; k < width_; ++k) sums[k] += (panel.*field)[k];
        return sums;
    }

    std::optional<std::size_t> worst_panel(double tol) const {
        const Vector sizes = added(&Panel::sizes), errors = added(&Panel::errors);
        for (std::size_t k = 0; k < width_; ++k) {
            const double x = k == 0 ? 0 : std::abs(given_[k - 1]);
            const double floor = x > 0 ? negligible_slope * sizes[0] / x : 0;
            if (errors[k] <= tol * std::max(sizes[k], floor)) continue;
            const auto error = [&](const Panel& panel) { return panel.errors[k]; };
            return std::ranges::max_element(panels_, {}, error) - panels_.begin();
        }
        return std::nullopt;
    }

    const Program& integrand_;
    std::size_t width_;
    bool slopes_;
    Row given_;
    double times_[points];
    std::vector<Column> columns_;
    Work work_;
    std::vector<Panel> panels_;
};

class Integral final : public Block {
public:
    Integral(Slot out, Program integrand, double end, double scale, double tol, bool sharp)
        : out_(out),
          integrand_(std::move(integrand)),
          end_(end),
          scale_(scale),
          tol_(tol),
          sharp_(sharp) {}

    bool brief() const override { return false; }

    bool forward(Row v, Work& work) const override {
        auto sums = Quadrature(integrand_, v, work.differentiating, work)
                        .integrate(end_, scale_, tol_, sharp_);
        if (sums.empty()) return false;
        v[out_] = sums[0];
        if (work.differentiating) work.notes(this) = std::move(sums);
        return true;
    }

    void backward(Row, Row adjoints, Work& work) const override {
        const Vector& sums = work.notes(this);
        for (std::size_t i = 1; i < sums.size(); ++i) adjoints[i - 1] += adjoints[out_] * sums[i];
    }

private:
    Slot out_;
    Program integrand_;
    double end_, scale_, tol_;
    bool sharp_;
};

}  // namespace

BlockPointer integral_block(Slot out, Program integrand, double end, double scale, double tol,
                            bool sharp) {
    return std::make_unique<Integral>(out, std::move(integrand), end, scale, tol, sharp);
}

}  // namespace sojourn::tape
