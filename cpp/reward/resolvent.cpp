#include "reward/resolvent.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <vector>

#include "shared/simd.hpp"

namespace sojourn::reward {
namespace {

using Slot = std::uint32_t;
constexpr std::size_t lanes = 16;

/// One entry of several matrices.
struct alignas(64) Entry {
    double re[lanes], im[lanes];
};

struct Operation {
    enum Kind : std::uint32_t { add, divide, add_product } kind;
    Slot to, a, b;
};

/// The elimination as a list of operations on slots. Row `size` is the start.
class Program {
public:
    Program(Edges edges, std::span<const double> initial, Context& context)
        : size_(initial.size()), slots_(loss(size_ + 1)), rows_(size_ + 1), columns_(size_) {
        for (std::size_t e = 0; e < edges.size(); ++e) {
            const std::size_t i = edges.source(e), j = edges.target(e);
            move_slots.push_back(i == j ? slots_++ : entry(i, j));
        }
        for (std::size_t j = 0; j < size_; ++j)
            if (initial[j] != 0) start_slots.emplace_back(entry(size_, j), initial[j]);
        std::vector<std::size_t> left(size_);
        for (std::size_t k = 0; k < size_; ++k) left[k] = k;
        while (!left.empty()) {
            const auto cheapest = std::ranges::min_element(
                left, {}, [&](std::size_t k) { return rows_[k].size() * columns_[k].size(); });
            eliminate(*cheapest);
            left.erase(cheapest);
            context.poll();
            context.reserve(2.0 * sizeof(Operation) * static_cast<double>(operations.size()) +
                                2.0 * sizeof(Entry) * slots_,
                            "The law of the reward", "Merge states, or use simulate.");
        }
    }

    static Slot loss(std::size_t i) { return static_cast<Slot>(2 * i); }
    static Slot gain(std::size_t i) { return static_cast<Slot>(2 * i + 1); }
    Slot slots() const { return slots_; }

    std::vector<Operation> operations;
    std::vector<Slot> move_slots;
    std::vector<std::pair<Slot, double>> start_slots;

private:
    Slot entry(std::size_t i, std::size_t j) {
        const auto [place, is_new] = rows_[i].try_emplace(j, slots_);
        if (is_new) ++slots_, columns_[j].insert(i);
        return place->second;
    }

    void eliminate(std::size_t k) {
        const Slot pivot = slots_++;
        operations.push_back({Operation::add, pivot, loss(k), 0});
        for (const auto& [j, slot] : rows_[k]) {
            operations.push_back({Operation::add, pivot, slot, 0});
            columns_[j].erase(k);
        }
        for (const std::size_t i : columns_[k]) {
            const Slot share = rows_[i].extract(k).mapped();
            operations.push_back({Operation::divide, share, pivot, 0});
            operations.push_back({Operation::add_product, gain(i), share, gain(k)});
            operations.push_back({Operation::add_product, loss(i), share, loss(k)});
            for (const auto& [j, slot] : rows_[k])
                if (j != i)
                    operations.push_back({Operation::add_product, entry(i, j), share, slot});
        }
    }

    std::size_t size_;
    Slot slots_;
    std::vector<std::map<std::size_t, Slot>> rows_;
    std::vector<std::set<std::size_t>> columns_;
};

SOJOURN_VECTORISED
void run(std::span<const Operation> operations, Entry* entries) noexcept {
    for (const Operation& operation : operations) {
        Entry& to = entries[operation.to];
        const Entry &a = entries[operation.a], &b = entries[operation.b];
        if (operation.kind == Operation::add) {
#pragma omp simd
            for (std::size_t p = 0; p < lanes; ++p) to.re[p] += a.re[p], to.im[p] += a.im[p];
        } else if (operation.kind == Operation::divide) {
#pragma omp simd
            for (std::size_t p = 0; p < lanes; ++p) {
                const double scale = 1 / (a.re[p] * a.re[p] + a.im[p] * a.im[p]);
                const double re = (to.re[p] * a.re[p] + to.im[p] * a.im[p]) * scale;
                to.im[p] = (to.im[p] * a.re[p] - to.re[p] * a.im[p]) * scale;
                to.re[p] = re;
            }
        } else {
#pragma omp simd
            for (std::size_t p = 0; p < lanes; ++p) {
                to.re[p] += a.re[p] * b.re[p] - a.im[p] * b.im[p];
                to.im[p] += a.re[p] * b.im[p] + a.im[p] * b.re[p];
            }
        }
    }
}

}  // namespace

void resolve(Edges edges, std::span<const double> initial,
             std::span<const std::complex<double>> moves,
             std::span<const std::complex<double>> losses,
             std::span<const std::complex<double>> gains, std::span<std::complex<double>> out,
             Context& context) {
    const Program program(edges, initial, context);
    std::vector<Entry> entries(program.slots());
    for (std::size_t first = 0; first < out.size(); first += lanes) {
        const std::size_t count = std::min(lanes, out.size() - first);
        const auto load = [&](Slot slot, const auto& rows, std::size_t row) {
            const std::complex<double>* values = &rows[row * out.size() + first];
            for (std::size_t p = 0; p < count; ++p) {
                entries[slot].re[p] += values[p].real();
                entries[slot].im[p] += values[p].imag();
            }
        };
        std::ranges::fill(entries, Entry{});
        for (std::size_t e = 0; e < edges.size(); ++e) load(program.move_slots[e], moves, e);
        for (std::size_t i = 0; i < initial.size(); ++i) {
            load(Program::loss(i), losses, i);
            load(Program::gain(i), gains, i);
        }
        for (const auto& [slot, chance] : program.start_slots)
            std::ranges::fill(entries[slot].re, chance);
        run(program.operations, entries.data());
        const Entry& answer = entries[Program::gain(initial.size())];
        for (std::size_t p = 0; p < count; ++p) out[first + p] = {answer.re[p], answer.im[p]};
        if (program.operations.size() > 1000) context.poll();
    }
}

}  // namespace sojourn::reward
