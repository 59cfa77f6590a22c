#include <algorithm>

#include "structure/program.hpp"

namespace sojourn::structure {
namespace {

class TwoCases final : public Step {
public:
    TwoCases(Index pivot, Program if_up, Program if_down)
        : pivot_(pivot), high_(std::move(if_up)), low_(std::move(if_down)) {}

    Chance evaluate(Chances in, Work& work) const override {
        return in[pivot_].choose(high_.evaluate(in, work), low_.evaluate(in, work));
    }

    void slopes(Chances in, std::span<double> out, Work& work) const override {
        std::vector<double> other(out.size());
        high_.slopes(in, out, work);
        low_.slopes(in, other, work);
        for (std::size_t i = 0; i < out.size(); ++i)
            out[i] = in[pivot_].up * out[i] + in[pivot_].down * other[i];
        const Chance a = high_.evaluate(in, work), b = low_.evaluate(in, work);
        out[pivot_] = std::max(0.0, a.up < b.down ? a.up - b.up : b.down - a.down);
    }

    void held(Chances in, std::span<Held> out, Work& work) const override {
        std::vector<Held> other(out.size());
        high_.held(in, out, work);
        low_.held(in, other, work);
        const Held own{out[pivot_].if_up, other[pivot_].if_down};
        for (std::size_t i = 0; i < out.size(); ++i)
            out[i] = {in[pivot_].choose(out[i].if_up, other[i].if_up),
                      in[pivot_].choose(out[i].if_down, other[i].if_down)};
        out[pivot_] = own;
    }

    Edge unfold(const Edges& inputs, Chooser& chooser, Work& work) const override {
        const Edge high = high_.unfold(inputs, chooser, work);
        return chooser.choose(inputs[pivot_], high, low_.unfold(inputs, chooser, work));
    }

private:
    Index pivot_;
    Program high_, low_;
};

}  // namespace

std::unique_ptr<Step> cases_step(Index pivot, Program if_up, Program if_down) {
    return std::make_unique<TwoCases>(pivot, std::move(if_up), std::move(if_down));
}

}  // namespace sojourn::structure
