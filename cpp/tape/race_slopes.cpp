#include "tape/race_slopes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "laws/slopes.hpp"
#include "shared/errors.hpp"

namespace sojourn::tape {
namespace {

using laws::Family;
using laws::Law;
using laws::Part;
using Vector = std::vector<double>;

constexpr double last_hazard = 120, agreement = 1e-8, widest_node = 4.5;
/// Within this share of its start, the rounding of times blurs an infinite density.
constexpr double blurred = 1e-4;
/// A gain whose terms cancel to this share is held against them, and not against itself.
constexpr double cancelled = 1e-6;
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
            const auto own = wanted.subspan(places_.back(), laws::slope_count(law));
            varies_.push_back(std::ranges::count(own, 0) < std::ssize(own));
            places_.push_back(places_.back() + own.size());
        }
        slopes_ = sizes_ = doubts_ = Vector(places_.back() + 1);
    }

    Vector solve(Context& context) && {
        const Vector cuts = corners();
        for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
            integrate(cuts[i], cuts[i + 1]);
            context.poll();
        }
        for (std::size_t i = 0; i < wanted_.size(); ++i)
            if (wanted_[i] && doubts_[i] > 100 * agreement * sizes_[i])
                throw ModelError("the integrals of its racing laws did not converge.");
        for (std::size_t e = 0; e < laws_.size(); ++e) add_atoms(e);
        add_age();
        return std::move(slopes_);
    }

private:
    /// A sum, and that of the sizes of its terms.
    struct Gain {
        double net, gross;
    };

    /// A part whose density is infinite at its start, with the place of its slopes in its law's.
    struct Spike {
        const Part* part;
        std::size_t law, first;
    };

    std::span<double> own(Vector& slopes, std::size_t e) const {
        return std::span(slopes).subspan(places_[e], places_[e + 1] - places_[e]);
    }

    /// The times between which everything is smooth and on one scale, from the age to the end.
    Vector corners() const {
        Vector cuts{age_};
        const double last = std::max(last_hazard, last_hazard / 2 - std::log(worth_.rarest));
        double end = std::numeric_limits<double>::infinity();
        for (std::size_t e = 0; e < laws_.size(); ++e) {
            end = std::min(end, laws_[e].time_of_hazard(passed_[e] + last));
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
    Gain gain(std::size_t e) const {
        double net = worth_.time * others_last(e, nobody), gross = std::abs(net);
        for (std::size_t j = 0; j < laws_.size(); ++j) {
            if (j == e) continue;
            const double won = (worth_.wins[j] - worth_.wins[e]) * others_last(e, j) * ringing_[j];
            net += won, gross += std::abs(won);
        }
        return {net * std::exp(passed_[e]), gross * std::exp(passed_[e])};
    }

    /// The spike that starts at `x` or just before, if there is only one.
    std::optional<Spike> spike_at(double x) const {
        std::optional<Spike> found;
        for (std::size_t j = 0; j < laws_.size(); ++j) {
            std::size_t first = 0;
            for (const Part& part : laws_[j].parts()) {
                if (part.family() != Family::atoms && part.corners()[0].order < 1 &&
                    x >= part.first() && x - part.first() <= blurred * x) {
                    if (found) return std::nullopt;
                    found = Spike{&part, j, first};
                }
                first += 2 + part.numbers().size();
            }
        }
        return found;
    }

    /// The slopes that a unit of the spike's mass adds by ringing just after `x`.
    Vector slopes_of(const Spike& spike, double x) {
        Vector slopes(slopes_.size());
        const double time = std::max(std::nextafter(x, 2 * x), 1e-290);
        look_at(time);
        add_win(spike.law, time, spike.part->weight(), slopes);
        own(slopes, spike.law)[spike.first + 1] = spike.part->weight() * gain(spike.law).net;
        return slopes;
    }

    /// Halves the step until the sums agree, which leaves an error of about the square of that.
    /// What the nodes miss of a spike is taken to ring at `low`.
    void integrate(double low, double high) {
        const std::size_t size = slopes_.size();
        Vector sums(size), term(size), own_sizes(size), found(size), at_low(size);
        const auto spike = spike_at(low);
        double mass = 0, seen = 0;
        if (spike) {
            const double before = spike->part->hazard(low);
            mass = std::exp(-before) * -std::expm1(before - spike->part->hazard(high));
            at_low = slopes_of(*spike, low);
        }
        const auto add_node = [&](double u) {
            const double fade = std::exp(-std::numbers::pi * std::sinh(std::abs(u)));
            const double inset = (high - low) * fade / (1 + fade),
                         x = u < 0 ? low + inset : high - inset;
            if (x <= low || x >= high) return;
            const double weight = std::numbers::pi * std::cosh(u) * inset / (1 + fade);
            look_at(x);
            if (spike) seen += weight * spike->part->density(x);
            std::ranges::fill(term, 0.0);
            for (std::size_t e = 0; e < laws_.size(); ++e) {
                const auto [net, gross] = varies_[e] ? gain(e) : Gain{0, 0};
                if (gross == 0) continue;
                laws::add_cdf_slopes(laws_[e], x, -weight * gross, own(term, e));
                const double share = net / gross, held = std::max(std::abs(share), cancelled);
                for (std::size_t i = places_[e]; i < places_[e + 1]; ++i)
                    sums[i] += share * term[i], own_sizes[i] += held * std::abs(term[i]);
            }
        };
        double step = 0.5, worst = 0;
        const auto total = [&](std::size_t i) {
            return step * sums[i] + (mass - step * seen) * at_low[i];
        };
        const auto own_size = [&](std::size_t i) {
            return step * own_sizes[i] + std::abs(mass * at_low[i]);
        };
        for (double u = -widest_node; u <= widest_node; u += step) add_node(u);
        for (int halving = 0; halving <= most_halvings; ++halving) {
            for (std::size_t i = 0; i < size; ++i) found[i] = total(i);
            for (double u = step / 2 - widest_node; u < widest_node; u += step) add_node(u);
            step /= 2, worst = 0;
            for (std::size_t i = 0; i < wanted_.size(); ++i)
                if (wanted_[i] && own_size(i) > 0)
                    worst =
                        std::max(worst, std::abs(total(i) - found[i]) / (own_size(i) + sizes_[i]));
            if (worst <= agreement) break;
        }
        for (std::size_t i = 0; i < size; ++i) {
            slopes_[i] += total(i), sizes_[i] += own_size(i);
            if (worst > 100 * agreement) doubts_[i] += own_size(i);
        }
    }

    /// Clock j beats the others, at the time last looked at, with that chance.
    void add_win(std::size_t j, double time, double chance, Vector& slopes) const {
        for (std::size_t e = 0; e < laws_.size(); ++e) {
            if (e == j || !varies_[e]) continue;
            const double win = chance * std::exp(passed_[j] + passed_[e]) * others_last(e, j);
            laws::add_cdf_slopes(laws_[e], time, (worth_.wins[e] - worth_.wins[j]) * win,
                                 own(slopes, e));
        }
    }

    /// A fixed time of clock j beats the others, and moving it prolongs j's survival.
    void add_atoms(std::size_t j) {
        each_atom(laws_[j], [&](double time, double chance, std::size_t first, std::size_t k) {
            if (age_ > 0 && time <= age_) return;
            look_at(time);
            add_win(j, time, chance, slopes_);
            const double slope = chance * gain(j).net;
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
    /// Whether any slope of each law is wanted.
    std::vector<char> varies_;
    double age_;
    const RaceWorth& worth_;
    /// Each clock's cumulative hazard at the age, and its survival and density given that age.
    Vector passed_, lasting_, ringing_;
    std::vector<std::size_t> places_{0};
    /// For each slope: its sum, that of its terms' sizes, and that over unresolved pieces only.
    Vector slopes_, sizes_, doubts_;
};

}  // namespace

Vector race_slopes(std::span<const Law> laws, std::span<const char> wanted, double age,
                   const RaceWorth& worth, Context& context) {
    return RaceSlopes(laws, wanted, age, worth).solve(context);
}

}  // namespace sojourn::tape
