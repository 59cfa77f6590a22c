#pragma once

#include <complex>

#include "structure/step.hpp"

namespace sojourn::structure {

/// The number S of inputs that are up, near one threshold k, to about twelve digits in both tails.
///
/// Multiplying every input's odds by exp(x) moves the mean of S to k - 1/2, and changes P(S = j) by
/// a known factor. The chances that matter are then of order 1 / sd(S) however rare they were, and
/// the characteristic function gives them by the trapezoid rule. It dies off within some twenty
/// frequencies whatever the number of inputs, so the cost is linear.
class Count {
public:
    /// Both `in` and `work` must stay as they are while this lives.
    Count(Chances in, std::int64_t k, Work& work);

    /// P(S >= k) and P(S < k).
    Chance reaches() const;

    /// For each input, the chance that exactly k - 1 of the others are up.
    void others_exactly(std::span<double> out) const;
    /// For each input, the chance that k - 1 or more of the others are up, or k - 1 or fewer.
    void others_beyond(bool more, std::span<double> out) const;

private:
    using Complex = std::complex<double>;

    void find_tilt(double mean);
    void transform();
    /// Weights over the frequencies, for `terms` values of S from `start` away from the true mean.
    std::vector<Complex> weights(std::int64_t start, std::int64_t terms) const;
    void others(std::int64_t terms, std::span<double> out) const;
    bool upper_tail_is_rare() const { return tilt_ >= 0; }
    /// log2 of P(S = j) over its tilted value, as a whole and a small part.
    std::pair<double, double> log_scale(std::int64_t j) const;

    Chances in_;
    std::int64_t k_, least_ = 0, most_ = 0;
    Work& work_;
    std::span<double> tilted_;
    double tilt_ = 0, boost_ = 1, variance_ = 0;
    std::int64_t reach_ = 0, period_ = 1, exponent_ = 0;
    double mantissa_ = 1;
    /// exp(i theta) - 1, and the characteristic function, at each frequency from zero up.
    std::vector<Complex> turns_, spectrum_;
};

}  // namespace sojourn::structure
