#include "simulation/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "shared/elementary.hpp"
#include "shared/simd.hpp"

namespace sojourn::simulation {

using laws::Family;

Sampler::Sampler(laws::Law law) : law_(std::move(law)) {
    for (const laws::Part& part : law_.parts()) terms_.push_back(prepared(part));
}

const Sampler& Sampler::endless() {
    static const Sampler sampler = [] {
        Sampler made(laws::Law({laws::Part(Family::exponential, 1, 0, {1})}));
        made.terms_.front().shift = never;
        return made;
    }();
    return sampler;
}

Sampler::Term Sampler::prepared(const laws::Part& part) {
    const auto numbers = part.numbers();
    Term term{part.family(), part.weight(), part.shift()};
    switch (part.family()) {
        case Family::exponential:
            term.scale = 1 / numbers[0];
            break;
        case Family::weibull:
            term.scale = numbers[1];
            term.power = 1 / numbers[0];
            break;
        case Family::uniform:
            term.shift += numbers[0];
            term.scale = numbers[1] - numbers[0];
            break;
        case Family::triangular:
            term.times.assign(numbers.begin(), numbers.end());
            break;
        case Family::atoms: {
            const auto middle = numbers.begin() + std::ssize(numbers) / 2;
            term.times.assign(numbers.begin(), middle);
            std::partial_sum(middle, numbers.end() - 1, std::back_inserter(term.reached));
            break;
        }
        default:
            term.inverse.emplace(part);
    }
    return term;
}

inline double Sampler::draw(const Term& term, double survival) {
    switch (term.family) {
        case Family::exponential:
            return term.shift - term.scale * plain_log(survival);
        case Family::weibull:
            return term.shift +
                   term.scale * plain_exp(term.power * plain_log(-plain_log(survival)));
        case Family::uniform:
            return term.shift + term.scale * (1 - survival);
        case Family::triangular: {
            const double low = term.times[0], mode = term.times[1], high = term.times[2];
            const double below = (1 - survival) * (high - low), above = survival * (high - low);
            return term.shift + (below < mode - low ? low + std::sqrt(below * (mode - low))
                                                    : high - std::sqrt(above * (high - mode)));
        }
        case Family::atoms: {
            const auto atom = std::ranges::lower_bound(term.reached, 1 - survival);
            return term.shift + term.times[static_cast<std::size_t>(atom - term.reached.begin())];
        }
        default:
            return term.shift + (*term.inverse)(-plain_log(survival));
    }
}

double Sampler::operator()(double survival) const {
    // Of a mixture, the number first picks a part, and what is left of it picks the time.
    auto term = terms_.end() - 1;
    if (terms_.size() == 1) return draw(*term, survival);
    for (; term != terms_.begin() && survival > term->weight; --term) survival -= term->weight;
    return draw(*term, std::clamp(survival / term->weight, 0x1p-53, 1 - 0x1p-53));
}

double Sampler::rest(double survival, double age) const {
    return std::max(law_.time_of_hazard(law_.hazard(age) - std::log(survival)) - age, 0.0);
}

void Sampler::transform(Batch& numbers) const {
    const Term& term = terms_.front();
    const double shift = term.shift, scale = term.scale, power = term.power;
    if (terms_.size() == 1 && term.family == Family::exponential) {
#pragma omp simd
        for (std::size_t i = 0; i < batch_size; ++i)
            numbers[i] = shift - scale * plain_log(numbers[i]);
    } else if (terms_.size() == 1 && term.family == Family::weibull) {
#pragma omp simd
        for (std::size_t i = 0; i < batch_size; ++i)
            numbers[i] = shift + scale * plain_exp(power * plain_log(-plain_log(numbers[i])));
    } else {
        for (double& number : numbers) number = (*this)(number);
    }
}

namespace {

SOJOURN_VECTORISED void fill_batch(const Sampler* sampler, const Address& at, Batch& out) noexcept {
    fill_uniform(at, std::span(out));
    if (sampler) sampler->transform(out);
}

}  // namespace

void fill(const Sampler* sampler, const Address& at, Batch& out) noexcept {
    fill_batch(sampler, at, out);
}

}  // namespace sojourn::simulation
