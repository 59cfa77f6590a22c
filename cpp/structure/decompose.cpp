#include <algorithm>
#include <array>
#include <bit>

#include "shared/simd.hpp"
#include "structure/program.hpp"

namespace sojourn::structure {
namespace {

constexpr int most_lane_bits = 9;
constexpr double least_scratch_bytes = 4e6;

/// Choices that depend on the chosen inputs. All else is folded into numbers as it comes.
class Tape final : public Chooser {
public:
    struct Cell {
        /// The bits of the state on which it depends.
        std::uint64_t bits;
        /// `none` for a number, and for a chosen input.
        Edge test, high, low;
    };

    explicit Tape(Context& context) : context_(context) { number({1, 0}); }

    std::vector<Cell> cells;
    /// By edge.
    std::vector<double> values;

    Edge number(Chance chance) override { return add({0, none, none, none}, chance); }
    Edge chosen(std::size_t bit) {
        return add({std::uint64_t{1} << bit, none, none, none}, {0, 1});
    }
    std::uint64_t bits(Edge edge) const { return cells[node_of(edge)].bits; }

    std::optional<Chance> known(Edge edge) const override {
        return bits(edge) ? std::nullopt : std::optional(chance(edge));
    }

    void expect(double choices) override {
        reserve_diagram(context_, 80 * (choices + static_cast<double>(cells.size())));
    }

    Edge choose(Edge test, Edge high, Edge low) override {
        if (high == low || test == always) return high;
        if (high == always && low == never) return test;
        if (const std::uint64_t all = bits(test) | bits(high) | bits(low))
            return add({all, test, high, low}, {});
        return number(chance(test).choose(chance(high), chance(low)));
    }

    /// An input that changes more often is joined later, so that a change redoes little.
    void arrange(Edges& inputs) const override {
        const auto rate = [&](Edge e) { return std::countr_zero(bits(e) >> most_lane_bits); };
        std::ranges::stable_sort(inputs, {}, rate);
    }

private:
    Chance chance(Edge edge) const { return {values[edge], values[edge ^ 1]}; }

    Edge add(Cell cell, Chance chance) {
        cells.push_back(cell);
        values.insert(values.end(), {chance.up, chance.down});
        poll_at(cells.size(), context_);
        return edge_to(cells.size() - 1);
    }

    Context& context_;
};

/// A choice over a run of states. Each operand is the chances of up, and those of down.
struct Operation {
    std::uint64_t bits;
    std::array<const double*, 2> test, high, low;
    std::array<double*, 2> out;
    /// 1 for an operand that differs from lane to lane, and 0 for one that does not.
    std::uint8_t test_step, high_step, low_step;
};

template <int t, int h, int l>
void choose_lanes(const Operation& op, std::size_t lanes) {
    for (int side = 0; side < 2; ++side) {
        const double *p = op.test[0], *q = op.test[1], *a = op.high[side], *b = op.low[side];
        const double p0 = *p, q0 = *q, a0 = *a, b0 = *b;
        double* const out = op.out[side];
#pragma omp simd
        for (std::size_t i = 0; i < lanes; ++i)
            out[i] = (t ? p[i] : p0) * (h ? a[i] : a0) + (t ? q[i] : q0) * (l ? b[i] : b0);
    }
}

SOJOURN_VECTORISED void redo(std::span<const Operation> operations, std::uint64_t changed,
                             std::size_t lanes) noexcept {
    for (const Operation& op : operations) {
        if (!(op.bits & changed)) continue;
        switch (4 * op.test_step + 2 * op.high_step + op.low_step) {
            case 0:
                choose_lanes<0, 0, 0>(op, 1);
                break;
            case 1:
                choose_lanes<0, 0, 1>(op, lanes);
                break;
            case 2:
                choose_lanes<0, 1, 0>(op, lanes);
                break;
            case 3:
                choose_lanes<0, 1, 1>(op, lanes);
                break;
            case 4:
                choose_lanes<1, 0, 0>(op, lanes);
                break;
            case 5:
                choose_lanes<1, 0, 1>(op, lanes);
                break;
            case 6:
                choose_lanes<1, 1, 0>(op, lanes);
                break;
            default:
                choose_lanes<1, 1, 1>(op, lanes);
        }
    }
}

/// The tape over runs of states that differ only in their lowest bits, one state to a lane.
class Table {
public:
    Table(Tape& tape, int bits, double budget) : tape_(tape), places_(tape.cells.size(), none) {
        const auto wide = [&](const Tape::Cell& cell) { return (cell.bits & (lanes - 1)) != 0; };
        const auto bytes = [&] {
            return 16.0 * static_cast<double>(lanes) *
                   static_cast<double>(std::ranges::count_if(tape.cells, wide));
        };
        lanes = std::size_t{1} << std::min(bits, most_lane_bits);
        while (lanes > 8 && bytes() > budget) lanes /= 2;
        tape.expect((bytes() + sizeof(Operation) * static_cast<double>(tape.cells.size())) / 80);
        Index count = 0;
        for (std::size_t c = 0; c < places_.size(); ++c)
            if (wide(tape.cells[c])) places_[c] = edge_to(count++);
        wide_.resize(2 * lanes * count);
        for (std::size_t c = 0; c < places_.size(); ++c) {
            const auto [mask, test, high, low] = tape.cells[c];
            if (test == none) continue;
            const auto sides = [&](Edge e) {
                return std::array<const double*, 2>{at(e), at(e ^ 1)};
            };
            operations.push_back({mask,
                                  sides(test),
                                  sides(high),
                                  sides(low),
                                  {at(edge_to(c)), at(edge_to(c) ^ 1)},
                                  varies(test),
                                  varies(high),
                                  varies(low)});
        }
    }

    std::size_t lanes = 1;
    std::vector<Operation> operations;

    bool varies(Edge edge) const { return places_[node_of(edge)] != none; }
    double* at(Edge edge) {
        return varies(edge) ? &wide_[renamed(edge, places_) * lanes] : &tape_.values[edge];
    }

    void set(Edge input, std::uint64_t first_state) {
        for (std::size_t i = 0; i < (varies(input) ? lanes : 1); ++i) {
            const bool up = (first_state + i) & tape_.bits(input);
            at(input)[i] = up;
            at(input ^ 1)[i] = !up;
        }
    }

private:
    Tape& tape_;
    Edges places_;
    Buffer<double> wide_;
};

/// The chance of each state of those inputs.
std::vector<double> state_chances(Chances in, std::span<const Index> chosen) {
    std::vector<double> chances{1};
    for (Index input : chosen) {
        const std::size_t size = chances.size();
        chances.resize(2 * size);
        for (std::size_t i = 0; i < size; ++i) {
            chances[size + i] = chances[i] * in[input].up;
            chances[i] *= in[input].down;
        }
    }
    return chances;
}

void fill_probabilities(Chances in, std::span<const Index> chosen, std::span<double> out,
                        Context& context) {
    const auto low = state_chances(in, chosen.first(chosen.size() / 2));
    auto next = out.begin();
    for (double high : state_chances(in, chosen.subspan(chosen.size() / 2))) {
        next = std::ranges::transform(low, next, [high](double p) { return p * high; }).out;
        context.poll();
    }
}

}  // namespace

void decompose(const Program& program, Chances in, std::span<const Index> chosen,
               std::span<double> probability, std::span<double> availability, Work& work) {
    Tape tape(work.context);
    Edges inputs;
    for (Chance chance : in) inputs.push_back(tape.number(chance));
    for (std::size_t bit = 0; bit < chosen.size(); ++bit) inputs[chosen[bit]] = tape.chosen(bit);
    const Edge top = program.unfold(inputs, tape, work);

    const double budget =
        std::max(least_scratch_bytes, 4.0 * static_cast<double>(probability.size()));
    Table table(tape, static_cast<int>(chosen.size()), budget);
    std::size_t since_poll = 0;
    for (std::uint64_t state = 0; state < availability.size(); state += table.lanes) {
        const std::uint64_t changed = state ^ (state - table.lanes);
        const std::uint64_t stale = state ? changed : ~std::uint64_t{0};
        for (Index input : chosen)
            if (tape.bits(inputs[input]) & stale) table.set(inputs[input], state);
        redo(table.operations, stale, table.lanes);
        const double* const up = table.at(top);
        if (table.varies(top))
            std::copy_n(up, table.lanes, &availability[state]);
        else
            std::fill_n(&availability[state], table.lanes, *up);
        if ((since_poll += table.operations.size() + 1) > 4000) work.context.poll(), since_poll = 0;
    }
    fill_probabilities(in, chosen, probability, work.context);
}

}  // namespace sojourn::structure
