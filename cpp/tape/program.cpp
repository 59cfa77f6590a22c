#include "tape/program.hpp"

#include <chrono>
#include <cmath>

#include "shared/errors.hpp"
#include "shared/parallel.hpp"
#include "shared/simd.hpp"

namespace sojourn::tape {
namespace {

constexpr std::size_t most_brief_operations = 20'000, most_brief_blocks = 64;
constexpr std::size_t most_rows_in_a_task = 16384;
constexpr std::chrono::microseconds task_length{500};

using RowSlots = Scratch<double, 1024>;

/// Thrown through a worker's solver once the batch is to stop.
struct Stopped {};

SOJOURN_VECTORISED
bool load_row(const double* x, const double* low, const double* high, std::size_t count,
              double* slots) noexcept {
    std::size_t inside = 0;
#pragma omp simd reduction(+ : inside)
    for (std::size_t i = 0; i < count; ++i) {
        slots[i] = x[i];
        inside += static_cast<std::size_t>((x[i] >= low[i]) & (x[i] <= high[i]));
    }
    return inside == count;
}

bool all_finite(const double* x, std::size_t count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < count; ++i) sum += 0 * x[i];
    return sum == 0;
}

}  // namespace

void Program::append(BlockPointer block) {
    stages_.back().block = std::move(block);
    stages_.emplace_back();
}

void Program::finish() {
    if (!brief()) return;
    Schedule all{{}, constants, outputs, size, low, high};
    for (Slot i = 0; i < inputs(); ++i) all.steps.push_back({Step::load, i, {}, i});
    for (const auto& [arithmetic, block] : stages_) {
        arithmetic.spell_out(all.steps);
        if (!block || block->spell_out(all.steps)) continue;
        all.steps.push_back(Step::of(Code::block, {}));
        all.steps.back().source = static_cast<std::uint32_t>(batch_.blocks.size());
        batch_.blocks.push_back(block.get());
    }
    batch_.schedule = batch_.blocks.empty() ? tightened(std::move(all)) : std::move(all);
}

bool Program::brief() const {
    return size <= most_brief_operations && stages_.size() <= most_brief_blocks &&
           std::ranges::all_of(stages_,
                               [](const Stage& s) { return !s.block || s.block->brief(); });
}

bool Program::run(const double* x, double* values, double* gradients, Work& work) const {
    RowSlots slots(size);
    if (!load_row(x, low.data(), high.data(), inputs(), slots.data())) return false;
    for (const auto& [slot, value] : constants) slots[slot] = value;
    work.differentiating = gradients != nullptr;
    for (const auto& [arithmetic, block] : stages_) {
        if (!arithmetic.forward(slots.data())) return false;
        if (block && !block->forward({slots.data()}, work)) return false;
    }
    for (const Slot output : outputs)
        if (!std::isfinite(*values++ = slots[output])) return false;
    return !gradients || differentiate(slots.data(), gradients, work);
}

bool Program::differentiate(double* slots, double* gradients, Work& work) const {
    RowSlots adjoints(size);
    for (const Slot output : outputs) {
        std::ranges::fill(adjoints, 0.0);
        adjoints[output] = 1;
        for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
            if (stage->block) stage->block->backward({slots}, {adjoints.data()}, work);
            stage->arithmetic.backward(slots, adjoints.data());
        }
        if (!all_finite(adjoints.data(), inputs())) return false;
        gradients = std::copy_n(adjoints.data(), inputs(), gradients);
        if (outputs.size() > 1) work.context().poll();
    }
    return true;
}

void Program::run(Table x, std::size_t first, std::size_t last, double* values, double* gradients,
                  std::vector<Declined>& declined, Work& work) const {
    if (!gradients && brief()) return batch_.run(x, first, last, values, declined, work);
    const std::size_t width = outputs.size();
    RowSlots given(inputs());
    for (std::size_t row = first; row < last; ++row) {
        for (std::size_t i = 0; i < inputs(); ++i) given[i] = x.columns[i][row];
        double* const slopes = gradients ? gradients + row * width * inputs() : nullptr;
        try {
            if (!run(given.data(), values + row * width, slopes, work))
                declined.push_back({row, {}});
        } catch (const ModelError& error) {
            declined.push_back({row, error.what()});
        } catch (const LimitError& error) {
            declined.push_back({row, error.what()});
        }
    }
}

std::vector<Declined> Program::run(Table x, double* values, double* gradients, int workers,
                                   Context& context) const {
    std::vector<Declined> declined;
    // The first rows tell how many make a task that is worth handing out, and soon done.
    const std::size_t unit = brief() ? Batch::lanes : 1;
    const std::size_t first = brief() ? std::min(x.rows, unit) : 0;
    Work own(&context);
    const auto start = std::chrono::steady_clock::now();
    if (first > 0) run(x, 0, first, values, gradients, declined, own);
    const auto taken = std::chrono::steady_clock::now() - start + std::chrono::nanoseconds(1);
    const auto units = static_cast<std::size_t>(task_length / taken);
    const std::size_t each = brief() ? std::clamp(units * unit, unit, most_rows_in_a_task) : 1;

    Team team(workers, context);
    std::vector<std::vector<Declined>> found(team.size());
    team.run((x.rows - first + each - 1) / each, [&](std::size_t task, std::size_t worker) {
        Context line(
            [&](double) {
                if (team.stopping()) throw Stopped{};
                if (worker == 0) context.poll();
            },
            [&](double bytes, std::string_view what, std::string_view remedy) {
                context.reserve(bytes, what, remedy);
            });
        Work work(&line);
        const std::size_t from = first + task * each;
        run(x, from, std::min(from + each, x.rows), values, gradients, found[worker], work);
    });
    for (auto& some : found) std::ranges::move(some, std::back_inserter(declined));
    std::ranges::sort(declined, {}, &Declined::row);
    return declined;
}

}  // namespace sojourn::tape
