#include "renewal/adjoint/variation.hpp"

#include <algorithm>
#include <cmath>

#include "laws/slopes.hpp"
#include "renewal/kernel.hpp"
#include "shared/errors.hpp"

namespace sojourn::renewal {
namespace {

/// The expected payoff is the integral of g_c dF_c for each clock c, where g_c(x) is what the
/// race pays if c rings at x. So a change in F_c alters it by minus the integral of that change
/// against dg_c = S dp_c + sum over rivals d of (p_d - p_c) S_d' dF_d. Here p is a payoff, S the
/// survival of all rivals, and S_d' that of all rivals but d.
class Integrator {
public:
    Integrator(std::span<const laws::Law> laws, double age, const Race& race,
               std::span<const Payoff> payoffs)
        : laws_(laws),
          age_(age),
          clocks_(race.clocks()),
          payoffs_(payoffs),
          aged_(laws.size()),
          states_(laws.size()) {
        for (const laws::Law& law : laws) {
            result_.laws.emplace_back(laws::slope_count(law));
            lasted_.push_back(age > 0 ? std::exp(-law.hazard(age)) : 1);
        }
    }

    void add_piece(double low, double high) {
        const Basis& b = basis();
        const double half = (high - low) / 2;
        const Lanes x = affine(low + half, half, b.gauss);
        std::vector<std::pair<Lanes, Lanes>> paid;
        for (const Payoff& payoff : payoffs_) paid.push_back(payoff.within(low, x));
        for (std::size_t q = 0; q < terms; ++q) {
            for (std::size_t c = 0; c < size(); ++c) look(c, x[q], paid[c].first[q]);
            for (std::size_t c = 0; c < size(); ++c) {
                weigh(c, x[q], half * b.gauss_weights[q] * growth(c, paid[c].second[q]));
            }
        }
    }

    /// The jumps of g at x: by rivals that ring then, and by the payoff itself just after.
    void add_boundary(double x, bool is_last) {
        const double before = std::nextafter(x, -1.0);
        for (std::size_t c = 0; c < size(); ++c) {
            const auto [left, right] = payoffs_[c].limits(x);
            double jump = right - left;
            for (std::size_t d = 0; d < size(); ++d) {
                if (d != c) jump *= clocks_[d].survival(x);
            }
            for (std::size_t d = 0; d < size(); ++d) {
                double mass = clocks_[d].atoms_after(before) - clocks_[d].atoms_after(x);
                if (d == c || mass == 0) continue;
                for (std::size_t e = 0; e < size(); ++e) {
                    if (e != c && e != d) mass *= clocks_[e].survival(e < d ? x : before);
                }
                jump += mass * (payoffs_[d].limits(x).first - left);
            }
            const double blur = 8 * epsilon * (age_ + x);
            states_[c].survival = clocks_[c].survival(x);
            weigh(c, is_last ? x + blur : std::max(0.0, x - blur), jump);
        }
    }

    /// Moving a fixed time changes the payoff by its mass times the slope of g there.
    void add_fixed_times(std::size_t c, double end) {
        std::span<double> out = result_.laws[c];
        for (const laws::Part& part : laws_[c].parts()) {
            const auto numbers = part.numbers();
            const std::size_t count = part.family() == laws::Family::atoms ? numbers.size() / 2 : 0;
            for (std::size_t k = 0; k < count; ++k) {
                const double x = (part.shift() + numbers[k]) - age_;
                if (x > latest(end) || (age_ > 0 && x <= 0)) continue;
                for (std::size_t d = 0; d < size(); ++d)
                    look(d, x, size() > 1 ? payoffs_[d].exact(x) : 0);
                if (payoffs_[c].jumps_at(x) && rivals(c, c) > 0) {
                    throw ModelError(
                        "gradient: the measure jumps at this time, because of a fixed "
                        "time, so it has no gradient. Ask a little earlier or later.");
                }
                const double mass = part.weight() * numbers[count + k] / lasted_[c];
                const double change = mass * growth(c, payoffs_[c].exact_slope(x));
                out[1] += change, out[2 + k] += change;
            }
            out = out.subspan(2 + numbers.size());
        }
    }

    Variation finish() && {
        for (std::size_t c = 0; c < size() && age_ > 0; ++c) {
            laws::add_cdf_slopes(laws_[c], age_, aged_[c] / lasted_[c], result_.laws[c]);
        }
        return std::move(result_);
    }

private:
    struct State {
        double survival, density, payoff;
    };

    std::size_t size() const { return laws_.size(); }

    void look(std::size_t c, double x, double payoff) {
        states_[c] = {clocks_[c].survival(x), size() > 1 ? clocks_[c].density(x) : 0, payoff};
    }

    double rivals(std::size_t c, std::size_t d) const {
        double product = 1;
        for (std::size_t e = 0; e < size(); ++e) {
            if (e != c && e != d) product *= states_[e].survival;
        }
        return product;
    }

    double growth(std::size_t c, double payoff_slope) const {
        double slope = rivals(c, c) * payoff_slope;
        for (std::size_t d = 0; d < size(); ++d) {
            if (d == c || std::isinf(states_[d].density)) continue;
            slope += (states_[d].payoff - states_[c].payoff) * rivals(c, d) * states_[d].density;
        }
        return slope;
    }

    void weigh(std::size_t c, double x, double growth) {
        if (growth == 0) return;
        laws::add_cdf_slopes(laws_[c], age_ + x, -growth / lasted_[c], result_.laws[c]);
        aged_[c] += growth * states_[c].survival;
        result_.value -= growth * (1 - states_[c].survival);
    }

    std::span<const laws::Law> laws_;
    double age_;
    const std::vector<Clock>& clocks_;
    std::span<const Payoff> payoffs_;
    /// For each clock, the chance of reaching its age, and the weight of a change in that chance.
    std::vector<double> lasted_, aged_;
    std::vector<State> states_;
    Variation result_;
};

/// Where the laws' pieces end and their fixed times lie, up to `t` or until no stay is left.
std::vector<double> marks_of(const Race& race, double t) {
    std::vector<double> marks{0, t};
    for (const Race::Piece& piece : race.pieces()) marks.push_back(piece.high);
    for (const Clock& clock : race.clocks()) {
        for (const Atom& atom : clock.atoms()) marks.push_back(atom.time);
    }
    std::ranges::sort(marks);
    const auto is_over = [&](double x) { return x >= t || (x > 0 && race.survival(x) < 1e-18); };
    marks.erase(std::ranges::find_if(marks, is_over) + 1, marks.end());
    return marks;
}

}  // namespace

Variation vary(std::span<const laws::Law> laws, double age, std::span<Payoff> payoffs, double t,
               double tolerance, Context& context) {
    const Race race(laws, age, t, 1, tolerance_of_tables(tolerance), context);
    std::vector<double> marks = marks_of(race, t);
    const double end = marks.back();
    for (Payoff& payoff : payoffs) {
        payoff.tabulate(race, end, tolerance, context);
        marks.insert(marks.end(), payoff.ends().begin(), payoff.ends().end());
    }
    std::ranges::sort(marks);
    marks.erase(std::unique(marks.begin(), marks.end()), marks.end());
    Integrator integrator(laws, age, race, payoffs);
    for (std::size_t k = 0; k < marks.size(); ++k) {
        const bool is_last = k + 1 == marks.size();
        integrator.add_boundary(marks[k], is_last);
        if (!is_last) integrator.add_piece(marks[k], marks[k + 1]);
        context.poll();
    }
    for (std::size_t c = 0; c < laws.size(); ++c) integrator.add_fixed_times(c, end);
    return std::move(integrator).finish();
}

}  // namespace sojourn::renewal
