#include <algorithm>

#include "structure/k_of_n/count.hpp"

namespace sojourn::structure {
namespace {

/// At least `need` of `inputs`, given what follows if j are still missing after the last.
Edge unfold_count(const Edges& inputs, Index need, Edges missing, Chooser& chooser) {
    const auto size = static_cast<Index>(inputs.size());
    Index most = need;
    while (most > 0 && missing[most] == never) --most;
    chooser.expect(std::min(need, size) * std::clamp(1.0 + most + size - need, 0.0, 1.0 * size));
    for (Index i = size; i--;) {
        most = std::min(need, most + 1);
        for (Index j = most; j > 0 && j + i >= need; --j)
            missing[j] = chooser.choose(inputs[i], missing[j - 1], missing[j]);
    }
    return missing[need];
}

class Counting final : public Step {
public:
    explicit Counting(Index need) : need_(need) {}

    Chance evaluate(Chances in, Work& work) const override {
        return Count(in, need_, work).reaches();
    }

    void slopes(Chances in, std::span<double> out, Work& work) const override {
        Count(in, need_, work).others_exactly(out);
    }

    void held(Chances in, std::span<Held> out, Work& work) const override {
        std::vector<double> tail(in.size());
        const auto fill = [&](std::int64_t shift, bool more, Chance Held::* side) {
            Count(in, need_ + shift, work).others_beyond(more, tail);
            for (std::size_t i = 0; i < in.size(); ++i)
                (more ? (out[i].*side).up : (out[i].*side).down) = tail[i];
        };
        fill(0, true, &Held::if_up);
        fill(-1, false, &Held::if_up);
        fill(1, true, &Held::if_down);
        fill(0, false, &Held::if_down);
    }

    void rests(Chances in, std::span<double> out, Work& work) const override {
        Count(in, need_, work).others_beyond(false, out);
    }

    /// The inputs that are plain numbers are counted together, once for each shortfall.
    Edge unfold(const Edges& inputs, Chooser& chooser, Work& work) const override {
        Edges open, missing(need_ + 1, never);
        std::vector<Chance> fixed;
        for (Edge input : inputs) {
            if (const auto number = chooser.known(input))
                fixed.push_back(*number);
            else
                open.push_back(input);
        }
        chooser.arrange(open);
        missing[0] = always;
        if (!fixed.empty())
            for (Index j = need_; j > 0 && need_ - j <= open.size(); --j)
                missing[j] = chooser.number(Count(fixed, j, work).reaches());
        return unfold_count(open, need_, std::move(missing), chooser);
    }

private:
    Index need_;
};

}  // namespace

std::unique_ptr<Step> counting_step(Index need) { return std::make_unique<Counting>(need); }

}  // namespace sojourn::structure
