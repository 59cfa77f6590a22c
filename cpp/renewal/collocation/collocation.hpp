#pragma once

#include <utility>
#include <vector>

#include "renewal/basis.hpp"
#include "renewal/collocation/balance.hpp"
#include "renewal/collocation/convolution.hpp"
#include "renewal/fixed_times/jumps.hpp"

namespace sojourn::renewal {

/// The continuous part of the solution, one step at a time.
///
/// Let C count the entries to a state that are no jumps, and let a link with chance p hold V: what
/// of C will leave by it and has not yet, less what has left by it of the jumps and of the past.
/// Then a link has carried p C - V, and a state's C is the sum of that over the links into it.
/// Within a step, each dC/dt is a polynomial that meets this at the Radau points. Probability is
/// conserved exactly, and a stay far shorter than the step is damped, as by Radau IIA.
class Collocation {
public:
    Collocation(const Network& network, const Question& question, const std::vector<Jumps>& jumps,
                Context& context);

    /// Solves from the end of the last accepted step to `end`. Returns the estimated error.
    double attempt(double end, Context& context);
    void accept();

    /// The step last attempted, and at its Radau points the growth of C and of V since its start.
    Step step() const { return {start_, end_ - start_}; }
    double end() const { return end_; }
    const Lanes& entered(std::size_t state) const { return entered_[state]; }
    const Lanes& gained(std::size_t link) const { return links_[link].gained; }
    std::vector<Profile> history() && { return std::move(history_); }
    /// The bytes that the history holds.
    double bytes() const { return static_cast<double>(pieces_ * Profile::bytes_per_piece); }

private:
    struct LinkStep {
        /// From the series of the source's entries to what they add to V, for a step of `width`.
        Block staying;
        Lanes gained;
        double held = 0, width = 0;
    };

    void prepare(std::size_t link);

    const Network& network_;
    const Question& question_;
    const std::vector<Jumps>& jumps_;
    Balance balance_;
    std::vector<LinkStep> links_;
    std::vector<Lanes> entered_;
    std::vector<Profile> history_;
    /// Whether a link leads to a state. If none does, it has no continuous entries.
    std::vector<bool> is_entered_;
    std::size_t pieces_ = 0;
    double start_ = 0, end_ = 0;
};

}  // namespace sojourn::renewal
