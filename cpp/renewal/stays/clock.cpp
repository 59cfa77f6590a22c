#include "renewal/stays/clock.hpp"

#include <algorithm>
#include <cmath>

#include "renewal/kernel.hpp"
#include "shared/errors.hpp"

namespace sojourn::renewal {

Clock::Clock(const laws::Law& law, double age) : age_(age), scale_(infinity) {
    const double passed = age > 0 ? law.hazard(age) : 0;
    if (std::isinf(passed)) throw ModelError("age: the stay never lasts that long. Give less.");
    for (const laws::Part& part : law.parts()) {
        const double own = age > 0 ? part.hazard(age) : 0;
        const Term term{&part, part.weight() * std::exp(passed - own), own};
        if (term.weight == 0) continue;
        part.family() == laws::Family::atoms ? add_atoms(term) : add_continuous(term);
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

void Clock::add_continuous(const Term& term) {
    terms_.push_back(term);
    scale_ = std::min(scale_, term.part->scale());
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

Clock::Tails Clock::tails(double x) const {
    Tails total{0, 0};
    for (const Term& term : terms_) {
        const double hazard = std::max(0.0, term.part->hazard(age_ + x) - term.hazard_at_age);
        const bool early = hazard < 0.7;
        const double small = early ? -std::expm1(-hazard) : std::exp(-hazard);
        total.below += term.weight * (early ? small : 1 - small);
        total.above += term.weight * (early ? 1 - small : small);
    }
    return total;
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
