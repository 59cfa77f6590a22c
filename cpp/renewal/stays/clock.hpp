#pragma once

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
    Tails tails(double x) const;
    double density(double x) const;
    const std::vector<laws::Corner>& corners() const { return corners_; }
    /// The shortest time scale of the continuous parts, or infinity.
    double scale() const { return scale_; }

    /// In rising order, each time once.
    const std::vector<Atom>& atoms() const { return atoms_; }
    double atoms_after(double x) const;
    double survival(double x) const { return tails(x).above + atoms_after(x); }

private:
    struct Term {
        const laws::Part* part;
        double weight, hazard_at_age;
    };

    void add_atoms(const Term& term);
    void add_continuous(const Term& term);
    void merge_atoms();

    double age_, scale_;
    std::vector<Term> terms_;
    std::vector<laws::Corner> corners_;
    std::vector<Atom> atoms_;
    std::vector<double> mass_from_atom_;
};

}  // namespace sojourn::renewal
