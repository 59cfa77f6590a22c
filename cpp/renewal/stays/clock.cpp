#include "renewal/stays/clock.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "renewal/kernel.hpp"
#include "shared/errors.hpp"

namespace sojourn::renewal {
namespace {

using laws::Family;

/// Below this share of the hazard at the age, a difference of hazards has lost digits.
constexpr double cancelling = 0.03;
/// In a law's scale. Nearer to its start, every law follows its leading term.
constexpr double log_earliest = -500;

/// What the hazard gains from `age` to `age` + x, where `rough` is that as a difference.
double small_gain(const laws::Part& part, double age, double at_age, double x, double rough) {
    const auto n = part.numbers();
    if (part.family() == Family::exponential) return n[0] * x;
    if (part.family() == Family::weibull) return at_age * std::expm1(n[0] * std::log1p(x / age));
    constexpr std::pair<double, double> gauss[] = {{0.0694318442029737124, 0.1739274225687269287},
                                                   {0.3300094782075718676, 0.3260725774312730713},
                                                   {0.6699905217924281324, 0.3260725774312730713},
                                                   {0.9305681557970262876, 0.1739274225687269287}};
    double rate = 0;
    for (const auto& [place, weight] : gauss)
        rate += weight * part.density(age + place * x) * std::exp(part.hazard(age + place * x));
    // The rule misses a corner of the law, which then shows as more than rounding.
    return std::abs(rate * x - rough) < 16 * epsilon * (at_age + rate * age) ? rate * x : rough;
}

double hazard_at_log(const laws::Part& part, double log_time) {
    const double log_scale = std::log(part.scale());
    const double log_known = std::max(log_scale + log_earliest, -690.0);
    if (log_time >= log_known) return part.hazard(std::exp(log_time));
    if (part.family() == Family::lognormal)
        return laws::normal_hazard((log_time - log_scale) / part.numbers()[1]);
    const double known = part.hazard(std::exp(log_known));
    const double fall = std::exp(part.corners()[0].order * (log_time - log_known));
    return part.family() == Family::gamma ? -std::log1p(std::expm1(-known) * fall) : known * fall;
}

}  // namespace

double Clock::Term::hazard(double x, double offset) const {
    if (x + offset >= end) return infinity;
    const double gain = plain().hazard((x - start) + offset) - hazard_at_age;
    if (!(gain < cancelling * hazard_at_age)) return gain;
    return std::max(0.0, small_gain(plain(), -start, hazard_at_age, x + offset, gain));
}

Clock::Clock(const laws::Law& law, double age) : age_(age), scale_(infinity) {
    const double passed = age > 0 ? law.hazard(age) : 0;
    if (std::isinf(passed)) throw ModelError("age: the stay never lasts that long. Give less.");
    for (const laws::Part& part : law.parts()) {
        const double own = age > 0 ? part.hazard(age) : 0;
        const Term term{&part, part.weight() * std::exp(passed - own), own};
        if (term.weight == 0) continue;
        part.family() == Family::atoms ? add_atoms(term) : add_continuous(term);
    }
    merge_atoms();
}

void Clock::add_atoms(const Term& term) {
    const auto numbers = term.part->numbers();
    const std::size_t count = numbers.size() / 2;
    const double weight = term.weight * std::exp(term.hazard_at_age);
    for (std::size_t k = 0; k < count; ++k) {
        const double time = term.part->shift() + numbers[k];
        if ((age_ == 0 || time > age_) && numbers[count + k] > 0) {
            atoms_.push_back({time - age_, weight * numbers[count + k]});
        }
    }
}

void Clock::add_continuous(Term term) {
    const laws::Part& part = *term.part;
    term.start = part.shift() - age_, term.end = part.last() - age_;
    if (part.shift() != 0) {
        const std::vector numbers(part.numbers().begin(), part.numbers().end());
        term.unshifted = std::make_shared<laws::Part>(part.family(), 1, 0, numbers);
    }
    terms_.push_back(term);
    passed_ = std::max(passed_, term.hazard_at_age);
    double scale = term.part->scale();
    while (term.hazard_at_age > 1 && scale > epsilon * epsilon * age_ && term.hazard(scale, 0) > 4)
        scale /= 2;
    scale_ = std::min(scale_, scale);
    for (const laws::Corner& corner : term.part->corners()) {
        if (corner.time < age_) continue;
        corners_.push_back({corner.time - age_, corner.order, term.weight * corner.strength});
    }
    if (age_ > term.part->first()) corners_.push_back({0, 1, term.weight / term.part->scale()});
}

void Clock::merge_atoms() {
    std::ranges::sort(atoms_, {}, &Atom::time);
    std::size_t kept = 0;
    for (const Atom& atom : atoms_) {
        if (kept > 0 && atoms_[kept - 1].time == atom.time) {
            atoms_[kept - 1].mass += atom.mass;
        } else {
            atoms_[kept++] = atom;
        }
    }
    atoms_.resize(kept);
    mass_from_atom_.resize(kept);
    double later = 0;
    while (kept-- > 0) mass_from_atom_[kept] = later += atoms_[kept].mass;
}

Clock::Tails Clock::tails(double x, double offset) const {
    Tails total{0, 0};
    for (const Term& term : terms_) {
        const double hazard = term.hazard(x, offset);
        const bool early = hazard < 0.7;
        const double small = early ? -std::expm1(-hazard) : std::exp(-hazard);
        total.below += term.weight * (early ? small : 1 - small);
        total.above += term.weight * (early ? 1 - small : small);
    }
    return total;
}

double Clock::rung_just_after(double x, double log_offset) const {
    double total = 0;
    for (const Term& term : terms_) {
        const double before = term.hazard(x, 0);
        if (std::isinf(before)) continue;
        const double after = x == term.start ? hazard_at_log(term.plain(), log_offset)
                                             : term.hazard(x, std::exp(log_offset));
        total -= term.weight * std::exp(-before) * std::expm1(before - after);
    }
    return total;
}

bool Clock::is_blurred(double x) const {
    return std::ranges::any_of(terms_, [&](const Term& term) {
        const Family family = term.part->family();
        return (family != Family::exponential && family != Family::weibull) ||
               !(term.hazard(x, 0) < cancelling / 2 * term.hazard_at_age);
    });
}

double Clock::density(double x) const {
    double total = 0;
    for (const Term& term : terms_) {
        if (term.hazard_at_age > 700) continue;
        total += term.weight * std::exp(term.hazard_at_age) * term.part->density(age_ + x);
    }
    return total;
}

double Clock::atoms_after(double x) const {
    const auto next = std::ranges::upper_bound(atoms_, x, {}, &Atom::time);
    if (next == atoms_.end()) return 0;
    return mass_from_atom_[static_cast<std::size_t>(next - atoms_.begin())];
}

}  // namespace sojourn::renewal
