#include <algorithm>

#include "structure/step.hpp"

namespace sojourn::structure {
namespace {

constexpr Chance sure{1, 0};

Chance both(Chance a, Chance b) { return {a.up * b.up, a.down + a.up * b.down}; }

/// A series. A parallel block is the same with up and down exchanged.
class Junction final : public Step {
public:
    explicit Junction(bool parallel) : parallel_(parallel) {}

    Chance evaluate(Chances in, Work&) const override {
        Chance all = sure;
        for (Chance input : in) all = both(all, input.flipped(parallel_));
        return all.flipped(parallel_);
    }

    void slopes(Chances in, std::span<double> out, Work&) const override {
        double before = 1, after = 1;
        for (std::size_t i = 0; i < in.size(); ++i)
            out[i] = std::exchange(before, before * in[i].flipped(parallel_).up);
        for (std::size_t i = in.size(); i--;)
            out[i] *= std::exchange(after, after * in[i].flipped(parallel_).up);
    }

    void held(Chances in, std::span<Held> out, Work&) const override {
        Chance before = sure, after = sure;
        for (std::size_t i = 0; i < in.size(); ++i)
            out[i].if_up = std::exchange(before, both(before, in[i].flipped(parallel_)));
        for (std::size_t i = in.size(); i--;) {
            const Chance others = both(out[i].if_up, after);
            out[i] = parallel_ ? Held{sure, others.flipped()} : Held{others, sure.flipped()};
            after = both(after, in[i].flipped(parallel_));
        }
    }

    void rests(Chances in, std::span<double> out, Work& work) const override {
        if (parallel_) return slopes(in, out, work);
        std::ranges::fill(out, 1);
    }

    Edge unfold(const Edges& given, Chooser& chooser, Work&) const override {
        Edges inputs = given;
        chooser.arrange(inputs);
        Edge rest = parallel_ ? never : always;
        for (std::size_t i = inputs.size(); i--;)
            rest = parallel_ ? chooser.choose(inputs[i], always, rest)
                             : chooser.choose(inputs[i], rest, never);
        return rest;
    }

private:
    bool parallel_;
};

}  // namespace

std::unique_ptr<Step> junction_step(Kind kind) {
    return std::make_unique<Junction>(kind == Kind::any);
}

}  // namespace sojourn::structure
