#include "markov/transient/terms.hpp"

#include <cmath>

#include "markov/dense.hpp"
#include "shared/pages.hpp"
#include "shared/simd.hpp"

namespace sojourn::markov {
namespace {

/// Overwrites the earlier term with the next.
SOJOURN_VECTORISED void recur(Recurrence r, const Blocks::Block& block, const double* latest,
                              double* earlier) noexcept {
    const double *inflow = block.inflow.data(), *exits = block.exits.data();
    const std::size_t count = block.inflow.size();
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
        const double kept = r.keep * latest[i] - r.back * earlier[i];
        const double next = kept + r.step * (inflow[i] - exits[i] * latest[i]);
        earlier[i] = std::abs(next) < vanishing ? 0 : next;
    }
}

SOJOURN_VECTORISED void blend(std::span<const Blend> blends, Values part,
                              std::size_t first) noexcept {
    for (const auto [factor, into] : blends)
        add_scaled(factor, part.data(), into + first, part.size());
}

}  // namespace

Terms::Terms(const Generator& generator, const Gauge& gauge, Context& context)
    : generator_(generator),
      gauge_(gauge),
      blocks_(generator, gauge.question().workers, context),
      by_task_(blocks_.tasks()) {}

template <class Make>
Readings Terms::pass(std::span<const Blend> blends, const Make& make) {
    Readings sum(gauge_.rows());
    std::ranges::fill(by_task_, sum);
    blocks_.each([&](const Blocks::Block& block) {
        const std::span<double> part(earlier_.data() + block.first, block.inflow.size());
        make(block, part);
        gauge_.read(part, block.first, by_task_[block.task]);
        blend(blends, part, block.first);
    });
    latest_.swap(earlier_);
    for (const Readings& part : by_task_) sum.add(1, part);
    return sum;
}

Readings Terms::start(Values first, std::span<const Blend> blends) {
    if (earlier_.empty()) {
        earlier_ = zeros_on_large_pages(first.size());
        latest_ = zeros_on_large_pages(first.size());
    } else {
        std::ranges::fill(latest_, 0);
    }
    return pass(blends, [&](const Blocks::Block& block, std::span<double> part) {
        std::copy_n(first.data() + block.first, part.size(), part.data());
    });
}

Readings Terms::next(Recurrence recurrence, std::span<const Blend> blends) {
    return pass(blends, [&](const Blocks::Block& block, std::span<double> part) {
        generator_.inflow(latest_.data(), block.first, block.inflow);
        generator_.exit_rates(block.first, block.exits);
        recur(recurrence, block, latest_.data() + block.first, part.data());
    });
}

void Terms::release() { latest_ = Vector(), earlier_ = Vector(); }

}  // namespace sojourn::markov
