#pragma once

#include <memory>
#include <optional>

#include "structure/basics.hpp"
#include "structure/formula.hpp"

namespace sojourn::structure {

/// Scratch space that one thread reuses from step to step and from row to row.
struct Work {
    explicit Work(Context& line) : context(line) {}

    /// Makes a buffer at least that long, within the memory limit. What it held is lost.
    void make_room(Buffer<double>& buffer, std::size_t size) const {
        if (buffer.size() >= size) return;
        reserve_diagram(context, 8.0 * static_cast<double>(size));
        buffer.clear();
        buffer.resize(size);
    }

    Context& context;
    Buffer<double> values, weights;
    /// Buffers that no program is using now. Programs nest, so each borrows its own.
    std::vector<Buffer<Chance>> spare;
};

/// The chances of a step with one input held up, and held down.
struct Held {
    Chance if_up, if_down;
};

/// Takes a function apart into two-way choices, in edges of its own.
class Chooser {
public:
    virtual ~Chooser() = default;
    virtual Edge choose(Edge test, Edge high, Edge low) = 0;
    /// Announces that many choices, and throws if they cannot be held.
    virtual void expect(double choices) = 0;
    /// The chances of an edge if they are plain numbers. `number` makes such an edge.
    virtual std::optional<Chance> known(Edge) const { return std::nullopt; }
    virtual Edge number(Chance) { return none; }
    /// Puts the inputs of a symmetric step into the order in which they are best asked.
    virtual void arrange(Edges&) const {}
};

/// A function of independent inputs. Every `out` has an entry for each input. Immutable.
class Step {
public:
    virtual ~Step() = default;

    virtual Chance evaluate(Chances in, Work& work) const = 0;
    /// The chance of being up with each input up, less that with it down.
    virtual void slopes(Chances in, std::span<double> out, Work& work) const = 0;
    /// The chance that a change of each input changes the step, either way.
    virtual void decisive(Chances in, std::span<double> out, Work& work) const {
        slopes(in, out, work);
    }
    virtual void held(Chances in, std::span<Held> out, Work& work) const = 0;
    /// The chance that all the rest of some minimal cut set that holds each input is down.
    /// The step must be monotone.
    virtual void rests(Chances in, std::span<double> out, Work& work) const;
    /// The step over `inputs`. It asks the earlier ones first.
    virtual Edge unfold(const Edges& inputs, Chooser& chooser, Work& work) const = 0;
};

/// Series (`Kind::all`) or parallel (`Kind::any`).
std::unique_ptr<Step> junction_step(Kind kind);

/// At least `need` of many unequal inputs, in linear time.
std::unique_ptr<Step> counting_step(Index need);

}  // namespace sojourn::structure
