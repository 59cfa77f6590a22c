#include "tape/stays.hpp"

#include <cmath>

#include "laws/slopes.hpp"
#include "renewal/sensitivity.hpp"
#include "renewal/volterra.hpp"
#include "shared/errors.hpp"

namespace sojourn::tape {
namespace {

using Vector = std::vector<double>;

constexpr double same_time = 1e-12;

class Survival final : public Block {
public:
    Survival(Slot out, LawForm law, Slot time) : out_(out), law_(std::move(law)), time_(time) {}

    bool brief() const override { return true; }

    bool forward(Row v, Work&) const override {
        const double hazard = law_.at(v).hazard(v[time_]);
        v[out_] = std::exp(-hazard);
        v[out_ + 1] = -std::expm1(-hazard);
        return true;
    }

    void backward(Row v, Row adjoints, Work&) const override {
        const double slope = adjoints[out_ + 1] - adjoints[out_], x = v[time_];
        if (slope == 0) return;
        const laws::Law law = law_.at(v);
        Numbers slopes(law_.numbers.size(), 0.0);
        laws::add_cdf_slopes(law, x, slope, slopes);
        adjoints[time_] += slope * law.density(x);
        // A fixed time at x itself has no slope, which matters only if either can move.
        std::size_t first = 0;
        for (const laws::Part& part : law.parts()) {
            const auto numbers = part.numbers();
            for (std::size_t k = 0; part.family() == laws::Family::atoms && 2 * k < numbers.size();
                 ++k)
                if (std::abs(part.shift() + numbers[k] - x) <= same_time * x)
                    adjoints[time_] = slopes[first + 1] = slopes[first + 2 + k] = std::nan("");
            first += 2 + numbers.size();
        }
        law_.numbers.pull(slopes, adjoints);
    }

private:
    Slot out_;
    LawForm law_;
    Slot time_;
};

class Renewal final : public Block {
public:
    Renewal(Slot out, RenewalForm form)
        : out_(out),
          form_(std::move(form)),
          size_(form_.stays.size()),
          rows_(form_.states.size() / size_),
          edges_(form_.edges.size() / rows_),
          wanted_(std::make_unique<bool[]>(size_)) {
        for (std::size_t i = 0; i < size_; ++i) {
            const StayForm& stay = form_.stays[i];
            wanted_[i] = stay.probabilities.varies() ||
                         std::ranges::any_of(
                             stay.laws, [](const LawForm& law) { return law.numbers.varies(); });
        }
    }

    bool brief() const override { return false; }

    bool forward(Row v, Work& work) const override {
        Vector states = form_.states.at(v), edges = form_.edges.at(v);
        if (work.differentiating && rows_ == 1) {  // then one adjoint solve gives the value too
            const auto [value, error] = differentiate(v, states, edges, work.notes(this), work);
            v[out_] = value;
            return error <= form_.tol;
        }
        const double unit = in_units(states, edges);
        const Vector initial = form_.initial.at(v);
        const auto answer = renewal::transient(kernel(v), question(v, initial, states, edges),
                                               form_.tol, work.context());
        for (std::size_t k = 0; k < rows_; ++k) v[out_ + k] = unit * answer.values[k];
        return answer.error <= form_.tol;
    }

    void backward(Row v, Row adjoints, Work& work) const override {
        if (all_zero(adjoints, out_, rows_)) return;
        if (rows_ == 1) return pull(work.notes(this), adjoints[out_], adjoints);
        const auto combined = [&](const Affine& gauge, std::size_t width) {
            const Vector all = gauge.at(v);
            Vector row(width);
            for (std::size_t i = 0; i < all.size(); ++i)
                row[i % width] += adjoints[out_ + i / width] * all[i];
            return row;
        };
        Vector slopes;
        differentiate(v, combined(form_.states, size_), combined(form_.edges, edges_), slopes,
                      work);
        pull(slopes, 1, adjoints);
    }

private:
    /// Scales a gauge to its largest amount, so that the tolerance means the same in any currency.
    static double in_units(Vector& states, Vector& edges) {
        double unit = 0;
        for (const Vector* part : {&states, &edges})
            for (const double amount : *part) unit = std::max(unit, std::abs(amount));
        for (Vector* part : {&states, &edges})
            for (double& amount : *part) amount /= unit > 0 ? unit : 1;
        return unit > 0 ? unit : 1;
    }

    renewal::Kernel kernel(Row v) const {
        renewal::Kernel stays;
        for (const StayForm& form : form_.stays) {
            stays.push_back({form.targets, {}, form.probabilities.at(v), v[form.age]});
            for (const LawForm& law : form.laws) stays.back().laws.push_back(law.at(v));
        }
        return stays;
    }

    renewal::Question question(Row v, const Vector& initial, const Vector& states,
                               const Vector& edges) const {
        renewal::Question asked;
        asked.initial = initial, asked.times = {&v[form_.time], 1};
        asked.state_gauge = states, asked.edge_gauge = edges;
        asked.rows = states.size() / size_, asked.total = form_.total;
        return asked;
    }

    /// Gives the value of one row and its error, and lists its slopes in the order of `pull`.
    std::pair<double, double> differentiate(Row v, Vector states, Vector edges, Vector& slopes,
                                            Work& work) const {
        if (!edges.empty() && !form_.total)
            throw ModelError(
                "it reads the rate of moves of a semi-Markov process at a moment. Ask for the "
                "total.");
        const double unit = in_units(states, edges);
        const Vector initial = form_.initial.at(v);
        const auto stays = kernel(v);
        Scratch<bool, 64> wanted(size_);
        for (std::size_t i = 0; i < size_; ++i) wanted[i] = wanted_[i] || stays[i].age > 0;
        const auto found = renewal::sensitivity(stays, question(v, initial, states, edges), wanted,
                                                form_.tol, work.context());
        slopes.clear();
        const auto list = [&](std::span<const double> some, double factor) {
            for (const double slope : some) slopes.push_back(factor * slope);
        };
        for (std::size_t i = 0, edge = 0; i < size_; ++i) {
            const std::size_t count = stays[i].laws.size();
            for (std::size_t k = 0; k < count; ++k) list(found.laws[edge + k], unit);
            list(std::span(found.probabilities).subspan(edge, stays[i].probabilities.size()), unit);
            slopes.push_back(stays[i].age > 0 ? unit * found.ages[i] : std::nan(""));
            edge += count;
        }
        list(found.initial, unit);
        list(found.state_gauge, 1);
        list(found.edge_gauge, 1);
        return {unit * found.value, found.error};
    }

    void pull(std::span<const double> slopes, double factor, Row adjoints) const {
        const auto take = [&](const Affine& form) {
            for (const auto& term : form.terms)
                adjoints[term.slot] += factor * term.factor * slopes[term.position];
            slopes = slopes.subspan(form.size());
        };
        for (const StayForm& stay : form_.stays) {
            for (const LawForm& law : stay.laws) take(law.numbers);
            take(stay.probabilities);
            if (!stay.laws.empty()) adjoints[stay.age] += factor * slopes[0];
            slopes = slopes.subspan(1);
        }
        take(form_.initial);
        for (const auto& [gauge, width] :
             {std::pair{&form_.states, size_}, {&form_.edges, edges_}}) {
            for (const auto& [position, slot, amount] : gauge->terms)
                adjoints[slot] +=
                    adjoints[out_ + position / width] * amount * slopes[position % width];
            slopes = slopes.subspan(width);
        }
    }

    Slot out_;
    RenewalForm form_;
    std::size_t size_, rows_, edges_;
    std::unique_ptr<bool[]> wanted_;
};

}  // namespace

laws::Law LawForm::at(Row values) const {
    Numbers all(numbers.size());
    numbers.fill(values, all);
    if (numbers.varies() && !std::ranges::none_of(all, [](double x) { return std::isnan(x); }))
        throw ModelError("a number of one of its laws is out of range.");
    std::vector<laws::Part> parts;
    auto next = all.begin();
    for (std::size_t p = 0; p < families.size(); ++p) {
        const auto end = next + 2 + static_cast<std::ptrdiff_t>(counts[p]);
        parts.emplace_back(families[p], next[0], next[1], Vector(next + 2, end));
        next = end;
    }
    return laws::Law(std::move(parts));
}

BlockPointer survival_block(Slot out, LawForm law, Slot time) {
    return std::make_unique<Survival>(out, std::move(law), time);
}

BlockPointer renewal_block(Slot out, RenewalForm form) {
    return std::make_unique<Renewal>(out, std::move(form));
}

}  // namespace sojourn::tape
