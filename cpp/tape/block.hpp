#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "shared/context.hpp"

/// A measure as a straight list of operations on slots. _backend/tape_types.py describes each.
namespace sojourn::tape {

using Slot = std::uint32_t;
using Slots = std::vector<Slot>;

/// The slots of one row.
struct Row {
    double* first;
    std::size_t stride = 1;

    double& operator[](std::size_t slot) const { return first[slot * stride]; }
};

/// Room for `count` items, on the stack if they are few. They start unset.
template <class T, std::size_t few>
class Scratch : public std::span<T> {
public:
    explicit Scratch(std::size_t count) {
        if (count > few) heap_ = std::make_unique_for_overwrite<T[]>(count);
        std::span<T>::operator=({count > few ? heap_.get() : local_, count});
    }
    Scratch(std::size_t count, T value) : Scratch(count) {
        std::fill_n(this->data(), count, value);
    }
    Scratch(const Scratch&) = delete;

private:
    alignas(64) T local_[few];
    std::unique_ptr<T[]> heap_;
};

using Numbers = Scratch<double, 64>;

/// A vector of constants, to which multiples of some slots are added.
struct Affine {
    struct Term {
        std::uint32_t position;
        Slot slot;
        double factor;
    };
    std::vector<double> base;
    std::vector<Term> terms;

    std::size_t size() const { return base.size(); }
    bool varies() const { return !terms.empty(); }

    void fill(Row values, std::span<double> out) const {
        std::ranges::copy(base, out.begin());
        for (const Term& term : terms) out[term.position] += term.factor * values[term.slot];
    }
    std::vector<double> at(Row values) const {
        std::vector<double> out(size());
        fill(values, out);
        return out;
    }
    /// Passes the slopes by the entries on to the slots.
    void pull(std::span<const double> slopes, Row adjoints) const {
        for (const Term& term : terms) adjoints[term.slot] += term.factor * slopes[term.position];
    }
};

class Block;
struct Step;

/// What one thread needs while it runs a row.
class Work {
public:
    /// With no context, nothing can interrupt the work, and memory is not checked.
    explicit Work(Context* context = nullptr) : context_(context) {}

    Context& context();

    /// Whether a backward sweep will follow, for which a block may leave slopes in its `notes`.
    bool differentiating = false;
    std::vector<double>& notes(const Block* block);

private:
    struct Rarely {
        std::optional<Context> context;
        std::unordered_map<const Block*, std::vector<double>> notes;
    };
    Rarely& rarely();

    Context* context_;
    std::unique_ptr<Rarely> rarely_;
};

/// A solver as one operation. It fills a run of slots, and is immutable.
class Block {
public:
    virtual ~Block() = default;

    /// Whether it takes a millisecond at most.
    virtual bool brief() const = 0;
    /// False declines the row.
    virtual bool forward(Row values, Work& work) const = 0;
    /// If it is plain arithmetic, appends that as steps for a batch, and says so.
    virtual bool spell_out(std::vector<Step>&) const { return false; }
    /// Adds to the adjoints of the slots that it reads. Throws ModelError where it has no slope.
    virtual void backward(Row values, Row adjoints, Work& work) const = 0;

protected:
    static bool all_zero(Row adjoints, Slot first, std::size_t count) {
        for (std::size_t i = 0; i < count; ++i)
            if (adjoints[first + i] != 0) return false;
        return true;
    }
};

using BlockPointer = std::unique_ptr<const Block>;

}  // namespace sojourn::tape
