#include "tape/structure.hpp"

#include "tape/steps.hpp"

namespace sojourn::tape {
namespace {

class Unfolded final : public Block {
public:
    Unfolded(Slot out, std::vector<Sides> inputs, Unfolding unfolding, Sides sure)
        : out_(out),
          inputs_(std::move(inputs)),
          choices_(std::move(unfolding.choices)),
          top_(unfolding.top),
          sure_(sure) {}

    bool brief() const override { return true; }

    bool forward(Row v, Work&) const override {
        choose(choices_, v.first);
        v[out_] = v[top_.up];
        v[out_ + 1] = v[top_.down];
        return true;
    }

    bool spell_out(std::vector<Step>& steps) const override {
        for (const Choice& c : choices_) {
            steps.push_back(side(c.out, c.test.up, c.high.up, c.test.down, c.low.up));
            steps.push_back(side(c.out + 1, c.test.up, c.high.down, c.test.down, c.low.down));
        }
        steps.push_back(Step::of(Code::multiply, {out_, top_.up, sure_.up}));
        steps.push_back(Step::of(Code::multiply, {out_ + 1, top_.down, sure_.up}));
        return true;
    }

    void backward(Row v, Row adjoints, Work&) const override {
        if (all_zero(adjoints, out_, 2)) return;
        adjoints[top_.up] += adjoints[out_] - adjoints[out_ + 1];
        sweep_back(choices_, v.first, adjoints.first);
        for (const Sides input : inputs_) settle_on_smaller(input, v, adjoints);
    }

private:
    /// a b + c d, with the factors that are 0 or 1 left out.
    Step side(Slot out, Slot a, Slot b, Slot c, Slot d) const {
        if (b == sure_.down || (b == sure_.up && d != sure_.down)) std::swap(a, c), std::swap(b, d);
        if (d == sure_.down) return Step::of(Code::multiply, {out, a, b});
        if (d == sure_.up) return {Step::multiply_add, out, {a, b, c, c}};
        return {Step::two_products, out, {a, b, c, d}};
    }

    Slot out_;
    std::vector<Sides> inputs_;
    std::vector<Choice> choices_;
    Sides top_, sure_;
};

}  // namespace

BlockPointer structure_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                             Sides sure, Slot& size, Context& context) {
    auto unfolding = unfold(plan, inputs, sure, size, context);
    if (!unfolding) return planned_block(out, plan, std::move(inputs), false);
    size = unfolding->size;
    std::erase(inputs, sure);
    return std::make_unique<Unfolded>(out, std::move(inputs), std::move(*unfolding), sure);
}

}  // namespace sojourn::tape
