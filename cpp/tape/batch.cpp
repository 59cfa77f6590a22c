#include "tape/batch.hpp"

#include <bit>

#include "shared/errors.hpp"
#include "shared/simd.hpp"
#include "structure/basics.hpp"
#include "tape/formulas.hpp"

namespace sojourn::tape {
namespace {

constexpr std::size_t lanes = Batch::lanes, rows_ahead = 2 * lanes, cache_line = 64;

/// Up to `lanes` rows of a table, on their way through the steps.
struct Strip {
    double* slot(Slot which) const { return slots + which * lanes; }

    double* slots;
    const Column* columns;
    std::size_t row = 0, count = 0;
    bool any_failed = false;
    bool failed[lanes]{};
};

template <class Value>
void fill(double* out, const Value& value) {
#pragma omp simd
    for (std::size_t l = 0; l < lanes; ++l) out[l] = value(l);
}

/// True only if all values lie in the range. It asks whether clamping keeps their bits, which takes
/// half the time of comparing, but can also say no to a zero of the other sign.
template <class Value>
bool surely_within(double low, double high, const Value& value) {
    std::uint64_t changed = 0;
    for (std::size_t l = 0; l < lanes; ++l) {
        const double x = value(l), raised = x > low ? x : low;
        changed |= std::bit_cast<std::uint64_t>(raised < high ? raised : high) ^
                   std::bit_cast<std::uint64_t>(x);
    }
    return changed == 0;
}

template <class Holds>
void note_failures(Strip& strip, const Holds& holds) {
    strip.any_failed = true;
    for (std::size_t l = 0; l < strip.count; ++l) strip.failed[l] |= !holds(l);
}

/// Failures are rare, so all lanes are judged at once, and told apart only if one has failed.
template <class Holds>
void require(Strip& strip, const Holds& holds) {
    std::int64_t all = -1;
    for (std::size_t l = 0; l < lanes; ++l) all &= holds(l) ? -1 : 0;
    if (all == 0) [[unlikely]]
        note_failures(strip, holds);
}

/// Asks the memory for a later strip of input number `input`. If the table lies row by row, each
/// input asks for its share of those rows.
void ask_ahead(Column column, std::size_t input, std::size_t row) {
    const std::size_t place = (row + rows_ahead) * static_cast<std::size_t>(column.step) +
                              (column.step == 1 ? 0 : input * (lanes - 1));
    const auto address = reinterpret_cast<std::uintptr_t>(column.first) + place * sizeof(double);
    for (std::size_t byte = 0; byte < lanes * sizeof(double); byte += cache_line)
        structure::prefetch(reinterpret_cast<const void*>(address + byte));
}

/// Copies an input and checks its range in one pass. A short strip repeats its last row.
void load(Strip& strip, std::size_t input, double low, double high, double* __restrict out) {
    const Column column = strip.columns[input];
    const Column x{&column[strip.row], column.step};
    const auto copied = [&](const auto& at) {
        return surely_within(low, high, [&](std::size_t l) { return out[l] = at(l); });
    };
    ask_ahead(column, input, strip.row);
    const std::size_t last = strip.count - 1;
    if (strip.count < lanes ? copied([=](std::size_t l) { return x[std::min(l, last)]; })
        : x.step == 1       ? copied([=](std::size_t l) { return x.first[l]; })
                            : copied([=](std::size_t l) { return x[l]; })) [[likely]]
        return;
    note_failures(strip, [=](std::size_t l) { return out[l] >= low && out[l] <= high; });
}

/// Where no lane comes near underflow or overflow, half the operations give the same bits.
bool has_taken_plain_exp(const double* x, double* out) {
    if (!surely_within(-690, 690, [=](std::size_t l) { return x[l]; })) return false;
    fill(out, [=](std::size_t l) {
        const SplitExp split(x[l]);
        return (1 + split.rest) * power_of_two(split.power);
    });
    return true;
}

/// Runs the steps up to the next block, which it returns, or to the `end`.
SOJOURN_VECTORISED
const Step* run_steps(const Schedule& schedule, const Step* step, const Step* end,
                      Strip& strip) noexcept {
    for (; step != end && !step->is(Code::block); ++step) {
        double* const out = strip.slot(step->out);
        const double *a = strip.slot(step->in[0]), *b = strip.slot(step->in[1]);
        if (step->is(Code::exp) && has_taken_plain_exp(a, out)) continue;
        if (step->kind < Step::load) {
            with_formula(static_cast<Code>(step->kind), [&]<class Formula>(Formula formula) {
                const auto value = [=](std::size_t l) { return formula(a[l], b[l]); };
                if constexpr (is_guard<Formula>)
                    require(strip, value);
                else
                    fill(out, value);
            });
            continue;
        }
        const double *c = strip.slot(step->in[2]), *d = strip.slot(step->in[3]);
        if (step->kind == Step::load)
            load(strip, step->source, schedule.low[step->source], schedule.high[step->source], out);
        else if (step->kind == Step::multiply_add)
            fill(out, [=](std::size_t l) { return a[l] * b[l] + c[l]; });
        else
            fill(out, [=](std::size_t l) { return a[l] * b[l] + c[l] * d[l]; });
    }
    return step;
}

void run_block(const Block& block, Strip& strip, Work& work) {
    for (std::size_t l = 0; l < strip.count; ++l) {
        try {
            if (strip.failed[l] || block.forward({strip.slots + l, lanes}, work)) continue;
        } catch (const ModelError&) {
        } catch (const LimitError&) {
        }
        strip.any_failed = strip.failed[l] = true;
    }
}

SOJOURN_VECTORISED
void store(Strip& strip, std::span<const Slot> outputs, double* values) noexcept {
    const std::size_t width = outputs.size();
    for (std::size_t k = 0; k < width; ++k) {
        const double* found = strip.slot(outputs[k]);
        double* const to = values + strip.row * width + k;
        require(strip, [=](std::size_t l) { return found[l] - found[l] == 0; });  // is finite
        if (width == 1 && strip.count == lanes)
            fill(to, [=](std::size_t l) { return found[l]; });
        else
            for (std::size_t l = 0; l < strip.count; ++l) to[l * width] = found[l];
    }
}

}  // namespace

void Batch::run(Table x, std::size_t first, std::size_t last, double* values,
                std::vector<Declined>& declined, Work& work) const {
    struct alignas(cache_line) Lanes {
        double numbers[lanes];
    };
    const auto memory = std::make_unique<Lanes[]>(schedule.size);
    Strip strip{reinterpret_cast<double*>(memory.get()), x.columns.data()};
    for (const auto& [slot, value] : schedule.constants)
        std::fill_n(strip.slot(slot), lanes, value);
    const Step *const begin = schedule.steps.data(), *const end = begin + schedule.steps.size();
    work.differentiating = false;
    for (strip.row = first; strip.row < last; strip.row += lanes) {
        strip.count = std::min(lanes, last - strip.row);
        for (const Step* step = begin; (step = run_steps(schedule, step, end, strip)) != end;
             ++step)
            run_block(*blocks[step->source], strip, work);
        store(strip, schedule.outputs, values);
        if (!std::exchange(strip.any_failed, false)) continue;
        for (std::size_t l = 0; l < strip.count; ++l)
            if (std::exchange(strip.failed[l], false)) declined.push_back({strip.row + l, {}});
    }
}

}  // namespace sojourn::tape
