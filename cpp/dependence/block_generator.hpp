#pragma once

#include "dependence/block_product.hpp"
#include "markov/generator.hpp"

namespace sojourn::dependence {

/// The generator whose off-diagonal rates are the given blocks. It holds about one number for
/// each move between blocks, and none for each state.
class BlockGenerator final : public markov::Generator {
public:
    explicit BlockGenerator(const Blocks& rates)
        : count_(rates.count), length_(rates.length), out_of_(rates), into_(rates.transposed()) {}

    std::size_t size() const noexcept override { return count_ * length_; }
    std::size_t block_size() const noexcept override { return length_; }

    void exit_rates(std::size_t first, std::span<double> out) const noexcept override {
        out_of_.row_sums(first / length_, out.data());
    }

    void inflow(const double* x, std::size_t first, std::span<double> out) const noexcept override {
        into_.multiply(x, first / length_, out.data());
    }

    void lookahead(const double* x, std::size_t first,
                   std::span<double> out) const noexcept override {
        out_of_.multiply(x, first / length_, out.data());
    }

    void moves(std::size_t state, std::vector<markov::Move>& out) const override {
        out_of_.each_entry(state, [&](std::size_t target, double rate) {
            if (rate > 0) out.push_back({static_cast<std::int32_t>(target), rate});
        });
    }

private:
    std::size_t count_, length_;
    BlockProduct out_of_, into_;
};

}  // namespace sojourn::dependence
