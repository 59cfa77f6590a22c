#pragma once

#include "markov/chain.hpp"
#include "markov/generator.hpp"
#include "shared/parallel.hpp"

namespace sojourn::markov {

/// The blocks of a generator, shared out among threads in tasks that do not depend on their number.
class Blocks {
public:
    /// `inflow` and `exits` are scratch space of the block's length.
    struct Block {
        std::size_t task, first;
        std::span<double> inflow, exits;
    };

    Blocks(const Generator& generator, int workers, Context& context)
        : generator_(generator),
          size_(generator.size()),
          block_(generator.block_size()),
          per_task_(std::max<std::size_t>(1, least_per_task / block_) * block_),
          team_(workers, context),
          scratch_(2 * (block_ + gap) * team_.size()) {}

    std::size_t tasks() const { return (size_ + per_task_ - 1) / per_task_; }
    std::size_t first_of(std::size_t task) const { return std::min(size_, task * per_task_); }

    /// Calls `visit(block)` for each block of the tasks from `first` to `last`.
    template <class Visit>
    void each(std::size_t first, std::size_t last, const Visit& visit) {
        team_.run(last - first, [&](std::size_t k, std::size_t worker) {
            double* own = scratch_.data() + 2 * (block_ + gap) * worker;
            const std::size_t task = first + k, end = first_of(task + 1);
            for (std::size_t state = first_of(task); state < end; state += block_) {
                const std::size_t count = std::min(block_, end - state);
                visit(Block{task, state, {own, count}, {own + block_ + gap, count}});
            }
        });
    }

    template <class Visit>
    void each(const Visit& visit) {
        each(0, tasks(), visit);
    }

    double fastest_exit() {
        Vector fastest(tasks());
        each([&](const Block& block) {
            generator_.exit_rates(block.first, block.exits);
            fastest[block.task] = std::max(fastest[block.task], std::ranges::max(block.exits));
        });
        return std::ranges::max(fastest);
    }

private:
    static constexpr std::size_t least_per_task = 8192;
    /// Keeps the scratch spaces out of one another's cache lines and sets.
    static constexpr std::size_t gap = 40;

    const Generator& generator_;
    std::size_t size_, block_, per_task_;
    Team team_;
    Vector scratch_;
};

/// Calls `visit(state)` for each state with no exit.
template <class Visit>
void each_dead_end(const Generator& generator, const Visit& visit) {
    Vector exits;
    for (std::size_t first = 0; first < generator.size(); first += exits.size()) {
        exits.resize(std::min(generator.block_size(), generator.size() - first));
        generator.exit_rates(first, exits);
        for (std::size_t i = 0; i < exits.size(); ++i)
            if (exits[i] == 0) visit(first + i);
    }
}

}  // namespace sojourn::markov
