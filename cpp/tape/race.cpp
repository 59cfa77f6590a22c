#include <cmath>

#include "renewal/outcomes.hpp"
#include "tape/race_slopes.hpp"
#include "tape/stays.hpp"

namespace sojourn::tape {
namespace {

using laws::Family;

/// A Weibull or exponential clock against a fixed time, as in a replacement by age.
///
/// With z = (x / scale)^shape, the mean of the lesser of the two is x e^-z times the sum over n of
/// z^n / ((a + 1) ... (a + n)), where a = 1 / shape.
class AgeLimit {
public:
    /// `wear` and `limit` are the flat numbers of the two laws.
    AgeLimit(std::span<const double> wear, std::span<const double> limit)
        : weibull_(wear.size() == 4),
          shape_(weibull_ ? wear[2] : 1),
          scale_(weibull_ ? wear[3] : 1 / wear[2]),
          shift_(wear[1]),
          span_(limit[1] + limit[2] - shift_),
          log_(std::log(span_ / scale_)),
          z_(std::exp(shape_ * log_)),
          lasts_(std::exp(-z_)) {
        double term = 1, harmonic = 0;
        for (double n = 1 / shape_ + 1; usable() && term > 1e-17 * sum_; ++n) {
            const double inverse = 1 / n;
            sum_ += term *= z_ * inverse;
            by_a_ -= term * (harmonic += inverse);
            by_log_z_ += term * (n - 1 / shape_);
        }
    }

    bool usable() const { return span_ > 0 && z_ < 40; }
    double wears_out() const { return -std::expm1(-z_); }
    double lasts() const { return lasts_; }
    double mean() const { return shift_ + span_ * lasts_ * sum_; }

    /// Adds the slopes of `by_wear` P(wears out first) + `by_time` times the mean.
    void add_slopes(double by_wear, double by_time, std::span<double> wear,
                    std::span<double> limit) const {
        const double time = by_time * span_ * lasts_;
        const double by_log_z = by_wear * z_ * lasts_ + time * (by_log_z_ - z_ * sum_);
        const double by_span = lasts_ * (by_time + by_wear * z_ * shape_ / span_);
        limit[1] = limit[2] = by_span;
        wear[1] = by_time - by_span;
        if (weibull_) {
            wear[2] = by_log_z * log_ - time * by_a_ / (shape_ * shape_);
            wear[3] = -by_log_z * shape_ / scale_;
        } else {
            wear[2] = by_log_z * scale_;
        }
    }

    /// The slope of the same by an age that rises from zero.
    double by_age(double by_wear, double by_time) const {
        if (shift_ > 0 || shape_ > 1) return -by_time;
        const double hazard = shape_ == 1 ? 1 / scale_ : std::nan("");
        return hazard * (by_time * mean() - by_wear * lasts_) - by_time;
    }

private:
    bool weibull_;
    double shape_, scale_, shift_, span_, log_, z_, lasts_;
    double sum_ = 1, by_a_ = 0, by_log_z_ = 0;
};

class Race final : public Block {
public:
    Race(Slot out, std::vector<LawForm> laws, Slot age)
        : out_(out), laws_(std::move(laws)), age_(age) {
        for (const LawForm& law : laws_) {
            const std::size_t first = wanted_.size();
            wanted_.resize(first + law.numbers.size());
            for (const auto& term : law.numbers.terms) wanted_[first + term.position] = 1;
        }
        const auto is = [&](std::size_t e, Family family) {
            return laws_[e].families == std::vector{family} && laws_[e].counts[0] <= 2;
        };
        for (std::size_t e = 0; laws_.size() == 2 && e < 2; ++e)
            if ((is(e, Family::weibull) || is(e, Family::exponential)) && is(1 - e, Family::atoms))
                wear_ = e;
    }

    bool brief() const override {
        std::size_t numbers = 0;
        for (const LawForm& law : laws_) numbers += law.numbers.size();
        return numbers <= 32;
    }

    bool forward(Row v, Work& work) const override {
        if (const auto race = age_limit(v)) {
            v[out_ + *wear_] = race->wears_out();
            v[out_ + 1 - *wear_] = race->lasts();
            v[out_ + 2] = race->mean();
            return true;
        }
        if (is_outlived(v)) {
            v[out_] = v[out_ + 1] = 0;
            return true;
        }
        double mean = 0;
        Slot next = out_;
        for (const auto& outcome : renewal::outcomes(laws_at(v), v[age_], work.context())) {
            v[next++] = outcome.chance;
            if (outcome.chance > 0) mean += outcome.chance * outcome.mean;
        }
        v[next] = mean;
        return true;
    }

    void backward(Row v, Row adjoints, Work& work) const override {
        const std::size_t count = laws_.size();
        if (all_zero(adjoints, out_, count + 1) || is_outlived(v)) return;
        const std::span<const double> worths(&adjoints[out_], count + 1);
        if (const auto race = age_limit(v)) {
            double wear[4]{}, limit[4]{};
            race->add_slopes(worths[*wear_] - worths[1 - *wear_], worths[2], wear, limit);
            laws_[*wear_].numbers.pull(wear, adjoints);
            laws_[1 - *wear_].numbers.pull(limit, adjoints);
            adjoints[age_] += race->by_age(worths[*wear_] - worths[1 - *wear_], worths[2]);
            return;
        }
        RaceWorth worth{worths.first(count), worths[count], 0, 1};
        for (std::size_t k = 0; k < count; ++k)
            if (v[out_ + k] > 0) worth.rarest = std::min(worth.rarest, v[out_ + k]);
        for (std::size_t k = 0; k <= count; ++k) worth.value += worths[k] * v[out_ + k];
        const auto slopes = race_slopes(laws_at(v), wanted_, v[age_], worth, work.context());
        std::span<const double> rest = slopes;
        for (const LawForm& law : laws_) {
            law.numbers.pull(rest, adjoints);
            rest = rest.subspan(law.numbers.size());
        }
        adjoints[age_] += rest[0];
    }

private:
    /// A branch that cannot last until the age has no chance, and so adds nothing.
    bool is_outlived(Row v) const {
        return laws_.size() == 1 && v[age_] > 0 && std::isinf(laws_[0].at(v).hazard(v[age_]));
    }

    std::optional<AgeLimit> age_limit(Row v) const {
        if (!wear_ || v[age_] != 0) return std::nullopt;
        double wear[4], limit[4];
        laws_[*wear_].numbers.fill(v, wear);
        laws_[1 - *wear_].numbers.fill(v, limit);
        const AgeLimit race({wear, laws_[*wear_].numbers.size()}, limit);
        return race.usable() ? std::optional(race) : std::nullopt;
    }

    std::vector<laws::Law> laws_at(Row v) const {
        std::vector<laws::Law> made;
        for (const LawForm& law : laws_) made.push_back(law.at(v));
        return made;
    }

    Slot out_;
    std::vector<LawForm> laws_;
    Slot age_;
    std::vector<char> wanted_;
    /// Which clock wears out, in a race that has a closed form.
    std::optional<std::size_t> wear_;
};

}  // namespace

BlockPointer race_block(Slot out, std::vector<LawForm> laws, Slot age) {
    return std::make_unique<Race>(out, std::move(laws), age);
}

}  // namespace sojourn::tape
