#pragma once

#include <array>
#include <limits>
#include <optional>
#include <vector>

#include "laws/law.hpp"
#include "simulation/inverse.hpp"
#include "simulation/random.hpp"

namespace sojourn::simulation {

inline constexpr double never = std::numeric_limits<double>::infinity();

using Batch = std::array<double, batch_size>;

/// Turns uniform numbers into times of a law, by inversion.
///
/// A draw takes exactly one number, read as the chance of outlasting the time. So designs that
/// share a stream stay in step, and a longer law gives a longer time.
class Sampler {
public:
    explicit Sampler(laws::Law law);

    /// Draws times that never end.
    static const Sampler& endless();

    double operator()(double survival) const;

    /// What is left of the time, given that it has lasted `age`.
    double rest(double survival, double age) const;

    /// Turns a batch of uniform numbers into times.
    void transform(Batch& numbers) const;

private:
    /// One part of the law. The time is shift + scale * level^power for the closed forms.
    struct Term {
        laws::Family family;
        double weight, shift, scale = 1, power = 1;
        /// The times of atoms, and the chance of reaching each or an earlier one.
        std::vector<double> times = {}, reached = {};
        std::optional<InverseHazard> inverse = {};
    };

    static Term prepared(const laws::Part& part);
    static double draw(const Term& term, double survival);

    laws::Law law_;
    std::vector<Term> terms_;
};

/// The next batch of a stream: times of the sampler's law, or with no sampler uniform numbers.
void fill(const Sampler* sampler, const Address& at, Batch& out) noexcept;

/// One lane of a source, read one draw at a time.
class Stream {
public:
    Stream() = default;
    /// With no sampler, the draws are uniform numbers.
    Stream(const Sampler* sampler, Word source, Word lane)
        : sampler_(sampler), source_(source), lane_(lane) {}

    /// Starts again, as at the beginning of a run.
    void rewind() { position_ = 0; }

    double next(const Run& run) {
        const Word position = position_++;
        if (position % batch_size == 0) [[unlikely]]
            fill(sampler_, {run.seed, run.number, source_, lane_, position}, batch_);
        return batch_[position % batch_size];
    }

private:
    Word position_ = 0;
    Batch batch_;
    const Sampler* sampler_ = nullptr;
    Word source_ = 0, lane_ = 0;
};

}  // namespace sojourn::simulation
