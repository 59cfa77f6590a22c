#include "tape/race_slopes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "laws/slopes.hpp"
#include "shared/errors.hpp"

namespace sojourn::tape {
namespace {

using laws::Family;
using laws::Law;
using laws::Part;
using Vector = std::vector<double>;

constexpr double last_hazard = 120, agreement = 1e-8, widest_node = 4.5;
constexpr int most_halvings = 9;
constexpr std::size_t nobody = std::numeric_limits<std::size_t>::max();

/// Calls `visit(time, chance, place of the part's slopes, number of the atom)` for each atom.
template <class Visit>
void each_atom(const Law& law, const Visit& visit) {
    std::size_t first = 0;
    for (const Part& part : law.parts()) {
        const auto n = part.numbers();
        for (std::size_t k = 0; part.family() == Family::atoms && 2 * k < n.size(); ++k)
            visit(part.shift() + n[k], part.weight() * n[n.size() / 2 + k], first, k);
        first += 2 + n.size();
    }
}

class RaceSlopes {
public:
    RaceSlopes(std::span<const Law> laws, std::span<const char> wanted, double age,
               const RaceWorth& worth)
        : laws_(laws),
          wanted_(wanted),
          age_(age),
          worth_(worth),
          lasting_(laws.size()),
          ringing_(laws.size()) {
        for (const Law& law : laws) {
            passed_.push_back(age > 0 ? law.hazard(age) : 0);
            places_.push_back(places_.back() + laws::slope_count(law));
        }
        slopes_.resize(places_.back() + 1);
    }

    Vector solve(Context& context) && {
        const Vector cuts = corners();
        Vector sizes(slopes_.size());
        for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
            integrate(cuts[i], cuts[i + 1], sizes);
            context.poll();
        }
        for (std::size_t e = 0; e < laws_.size(); ++e) add_atoms(e);
        add_age();
        return std::move(slopes_);
    }

private:
    std::span<double> own(Vector& slopes, std::size_t e) const {
        return std::span(slopes).subspan(places_[e], places_[e + 1] - places_[e]);
    }

    /// The times between which everything is smooth and on one scale, from the age to the end.
    Vector corners() const {
        Vector cuts{age_};
        double end = std::numeric_limits<double>::infinity();
        for (std::size_t e = 0; e < laws_.size(); ++e) {
            end = std::min(end, laws_[e].time_of_hazard(passed_[e] + last_hazard));
            each_atom(laws_[e], [&](double time, auto...) { cuts.push_back(time); });
            for (const Part& part : laws_[e].parts()) {
                if (part.family() == Family::atoms) continue;
                for (const auto corner : part.corners()) cuts.push_back(corner.time);
                if (part.family() == Family::uniform || part.family() == Family::triangular)
                    continue;
                const Law alone({part});
                if (part.family() != Family::exponential)
                    cuts.push_back(alone.time_of_hazard(1e-3));
                for (const double level : {1.0, 30.0})
                    cuts.push_back(alone.time_of_hazard(part.hazard(age_) + level));
            }
        }
        if (!std::isfinite(end)) throw ModelError("the tails of its racing laws are too heavy.");
        std::erase_if(cuts, [&](double time) { return !(time >= age_ && time < end); });
        cuts.push_back(end);
        std::ranges::sort(cuts);
        cuts.erase(std::ranges::unique(cuts).begin(), cuts.end());
        return cuts;
    }

    void look_at(double x) {
        for (std::size_t j = 0; j < laws_.size(); ++j) {
            lasting_[j] = std::exp(passed_[j] - laws_[j].hazard(x));
            const double density = laws_[j].density(x);
            ringing_[j] = std::isfinite(density) ? density * std::exp(passed_[j]) : 0;
        }
    }

    double others_last(std::size_t e, std::size_t j) const {
        double chance = 1;
        for (std::size_t k = 0; k < laws_.size(); ++k) chance *= k == e || k == j ? 1 : lasting_[k];
        return chance;
    }

    /// What J gains per unit of time, at the time last looked at, from clock e not having rung.
    double gain(std::size_t e) const {
        double rate = worth_.time * others_last(e, nobody);
        for (std::size_t j = 0; j < laws_.size(); ++j)
            if (j != e) rate += (worth_.wins[j] - worth_.wins[e]) * others_last(e, j) * ringing_[j];
        return rate * std::exp(passed_[e]);
    }

    /// Halves the step until the sums agree, which leaves an error of about the square of that.
    void integrate(double low, double high, Vector& sizes) {
        Vector sums(slopes_.size()), before(sums.size()), term(sums.size()), own_sizes(sums.size());
        const auto add_node = [&](double u) {
            const double fade = std::exp(-std::numbers::pi * std::sinh(std::abs(u)));
            const double inset = (high - low) * fade / (1 + fade),
                         x = u < 0 ? low + inset : high - inset;
            if (x <= low || x >= high) return;
            const double weight = std::numbers::pi * std::cosh(u) * inset / (1 + fade);
            look_at(x);
            std::ranges::fill(term, 0.0);
            for (std::size_t e = 0; e < laws_.size(); ++e)
                if (wanted_[e]) laws::add_cdf_slopes(laws_[e], x, -weight * gain(e), own(term, e));
            for (std::size_t i = 0; i < sums.size(); ++i)
                sums[i] += term[i], own_sizes[i] += std::abs(term[i]);
        };
        double step = 0.5;
        for (double u = -widest_node; u <= widest_node; u += step) add_node(u);
        for (int halving = 0;; ++halving) {
            before = sums;
            for (double u = step / 2 - widest_node; u < widest_node; u += step) add_node(u);
            step /= 2;
            double worst = 0;
            for (std::size_t i = 0; i < sums.size(); ++i)
                if (own_sizes[i] > 0)
                    worst = std::max(worst, std::abs(sums[i] - 2 * before[i]) /
                                                (own_sizes[i] + sizes[i] / step));
            if (worst <= agreement || (halving == most_halvings && worst <= 100 * agreement)) break;
            if (halving == most_halvings)
                throw ModelError("the integrals of its racing laws did not converge.");
        }
        for (std::size_t i = 0; i < sums.size(); ++i)
            slopes_[i] += step * sums[i], sizes[i] += step * own_sizes[i];
    }

    /// A fixed time of clock j beats the others, and moving it prolongs j's survival.
    void add_atoms(std::size_t j) {
        each_atom(laws_[j], [&](double time, double chance, std::size_t first, std::size_t k) {
            if (age_ > 0 && time <= age_) return;
            look_at(time);
            for (std::size_t e = 0; e < laws_.size(); ++e) {
                if (e == j || !wanted_[e]) continue;
                const double win = chance * std::exp(passed_[j] + passed_[e]) * others_last(e, j);
                laws::add_cdf_slopes(laws_[e], time, (worth_.wins[e] - worth_.wins[j]) * win,
                                     own(slopes_, e));
            }
            const double slope = chance * gain(j);
            own(slopes_, j)[first + 1] += slope;
            own(slopes_, j)[first + 2 + k] += slope;
        });
    }

    /// The survivals are divided by those at the age.
    void add_age() {
        slopes_.back() = -worth_.time;
        for (std::size_t e = 0; e < laws_.size(); ++e) {
            const double factor = (worth_.value - worth_.wins[e]) * std::exp(passed_[e]);
            if (age_ > 0) laws::add_cdf_slopes(laws_[e], age_, factor, own(slopes_, e));
            slopes_.back() += factor * laws_[e].density(age_);
        }
    }

    std::span<const Law> laws_;
    std::span<const char> wanted_;
    double age_;
    const RaceWorth& worth_;
    /// Each clock's cumulative hazard at the age, and its survival and density given that age.
    Vector passed_, lasting_, ringing_;
    std::vector<std::size_t> places_{0};
    Vector slopes_;
};

}  // namespace

Vector race_slopes(std::span<const Law> laws, std::span<const char> wanted, double age,
                   const RaceWorth& worth, Context& context) {
    return RaceSlopes(laws, wanted, age, worth).solve(context);
}

}  // namespace sojourn::tape
