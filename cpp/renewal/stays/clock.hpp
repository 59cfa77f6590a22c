#pragma once

#include <memory>
#include <vector>

#include "laws/law.hpp"

namespace sojourn::renewal {

struct Atom {
    double time, mass;
};

/// What is left of a law that has run for `age`, split into its atoms and its continuous part.
/// It refers to the law, which must outlive it.
class Clock {
public:
    /// The continuous mass on either side of a time, each with its own digits.
    struct Tails {
        double below, above;
    };

    Clock(const laws::Law& law, double age);

    bool is_continuous() const { return !terms_.empty(); }
    /// At x + `offset`. Given apart, an offset from a law's shift keeps all its digits.
    Tails tails(double x, double offset = 0) const;
    /// The continuous mass between x and x + exp(`log_offset`), however small that offset is.
    double rung_just_after(double x, double log_offset) const;
    /// Whether the tails up to x have the rounding of the age, and of the hazard `passed` by then.
    bool is_blurred(double x) const;
    double passed() const { return passed_; }
    double density(double x) const;
    const std::vector<laws::Corner>& corners() const { return corners_; }
    /// The shortest time scale of what is left of the continuous parts, or infinity.
    double scale() const { return scale_; }

    /// In rising order, each time once.
    const std::vector<Atom>& atoms() const { return atoms_; }
    double atoms_after(double x) const;
    double survival(double x) const { return tails(x).above + atoms_after(x); }

private:
    struct Term {
        const laws::Part* part;
        double weight, hazard_at_age;
        /// When the shift is over and when the part ends; and the part without its shift.
        double start = 0, end = 0;
        std::shared_ptr<const laws::Part> unshifted{};

        const laws::Part& plain() const { return unshifted ? *unshifted : *part; }
        double hazard(double x, double offset) const;
    };

    void add_atoms(const Term& term);
    void add_continuous(Term term);
    void merge_atoms();

    double age_, scale_, passed_ = 0;
    std::vector<Term> terms_;
    std::vector<laws::Corner> corners_;
    std::vector<Atom> atoms_;
    std::vector<double> mass_from_atom_;
};

}  // namespace sojourn::renewal
