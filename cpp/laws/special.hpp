#pragma once

namespace sojourn::laws {

/// The standard gamma law of one shape, in a form that keeps its digits at any shape.
class StandardGamma {
public:
    explicit StandardGamma(double shape = 1);

    /// -log P(X > x), for x > 0.
    double hazard(double x) const;
    double density(double x) const;
    /// The derivative of P(X <= x) by the shape, for x > 0.
    double cdf_by_shape(double x) const;

private:
    /// log(x^a e^-x / Gamma(a)), the factor that every expansion shares.
    double log_factor(double x) const;
    double lower_series(double x) const;
    double upper_fraction(double x) const;
    double uniform_expansion(double x) const;

    double shape_;
    double log_norm_;
};

/// log(a) less the digamma function at a.
double log_less_digamma(double a);

/// -log P(Z > z) for a standard normal Z, also where that probability underflows.
double normal_hazard(double z);

}  // namespace sojourn::laws
