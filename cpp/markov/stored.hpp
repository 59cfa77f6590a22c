#pragma once

#include "markov/chain.hpp"
#include "markov/generator.hpp"
#include "shared/context.hpp"

namespace sojourn::markov {

/// A stored chain as a generator. The chain must outlive it.
///
/// The moves into a few neighbouring states are interleaved and padded to one length, so that
/// their inflows are summed side by side in one vector register. The few states with very many
/// sources, the hubs, are kept apart, or their neighbours would be padded to their length.
class StoredGenerator : public Generator {
public:
    static constexpr std::size_t slice = 4;

    StoredGenerator(Chain chain, Context& context);

    std::size_t size() const noexcept override { return chain_.size(); }
    std::size_t block_size() const noexcept override { return 1024; }
    void exit_rates(std::size_t first, std::span<double> out) const noexcept override;
    void inflow(const double* x, std::size_t first, std::span<double> out) const noexcept override;
    void lookahead(const double* x, std::size_t first,
                   std::span<double> out) const noexcept override;
    void moves(std::size_t state, std::vector<Move>& out) const override;

private:
    Chain chain_;
    Vector exits_;
    Rows slices_;
    std::vector<State> hubs_;
    /// The moves into the hubs follow the slices, and start here.
    std::vector<std::int64_t> hub_starts_;
};

/// The chain of a generator, written out.
Rows stored(const Generator& generator, Context& context);

}  // namespace sojourn::markov
