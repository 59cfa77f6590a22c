#include "tape/structure.hpp"

namespace sojourn::tape {
namespace {

/// The importance of each input of an unfolded structure, which has slots of its own: the sure
/// chance, then the inputs, then the choices.
class Importances final : public Block {
public:
    Importances(Slot out, std::vector<Sides> inputs, Unfolding unfolding)
        : out_(out),
          inputs_(std::move(inputs)),
          choices_(std::move(unfolding.choices)),
          top_(unfolding.top),
          size_(unfolding.size) {}

    static Sides own(std::size_t node) {
        return {static_cast<Slot>(2 * node), static_cast<Slot>(2 * node + 1)};
    }

    bool brief() const override { return true; }

    bool forward(Row v, Work&) const override {
        Own chances(size_), weights(size_, 0.0);
        sweep(v, chances, weights);
        for (std::size_t i = 0; i < inputs_.size(); ++i) v[out_ + i] = net(weights, own(i + 1).up);
        return true;
    }

    /// Second derivatives are symmetric, so the slopes are the change of the importances when
    /// each input moves by its own adjoint.
    void backward(Row v, Row adjoints, Work&) const override {
        if (all_zero(adjoints, out_, inputs_.size())) return;
        Own p(size_), weights(size_, 0.0), moves(size_, 0.0), changes(size_, 0.0);
        sweep(v, p, weights);
        const auto move = [&](Slot up, double by) { moves[up] = by, moves[up + 1] = -by; };
        for (std::size_t i = 0; i < inputs_.size(); ++i) move(own(i + 1).up, adjoints[out_ + i]);
        for (const Choice& c : choices_)
            move(c.out, moves[c.test.up] * rise(c, p.data()) + p[c.test.up] * moves[c.high.up] +
                            p[c.test.down] * moves[c.low.up]);
        for (auto c = choices_.rbegin(); c != choices_.rend(); ++c) {
            const double weight = net(weights, c->out), change = net(changes, c->out);
            changes[c->test.up] +=
                change * rise(*c, p.data()) + weight * (moves[c->high.up] - moves[c->low.up]);
            changes[c->high.up] += change * p[c->test.up] + weight * moves[c->test.up];
            changes[c->low.up] += change * p[c->test.down] + weight * moves[c->test.down];
        }
        for (std::size_t i = 0; i < inputs_.size(); ++i)
            adjoints[inputs_[i].up] += net(changes, own(i + 1).up);
        for (const Sides input : inputs_) settle_on_smaller(input, v, adjoints);
    }

private:
    using Own = Scratch<double, 256>;

    static double net(const Own& adjoints, Slot up) { return adjoints[up] - adjoints[up + 1]; }

    void sweep(Row v, Own& chances, Own& weights) const {
        chances[0] = 1, chances[1] = 0;
        for (std::size_t i = 0; i < inputs_.size(); ++i) {
            chances[own(i + 1).up] = v[inputs_[i].up];
            chances[own(i + 1).down] = v[inputs_[i].down];
        }
        choose(choices_, chances.data());
        weights[top_.up] = 1;
        sweep_back(choices_, chances.data(), weights.data());
    }

    Slot out_;
    std::vector<Sides> inputs_;
    std::vector<Choice> choices_;
    Sides top_;
    Slot size_;
};

}  // namespace

BlockPointer importances_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                               Context& context) {
    std::vector<Sides> own;
    for (std::size_t i = 0; i < inputs.size(); ++i) own.push_back(Importances::own(i + 1));
    const Slot size = Importances::own(own.size() + 1).up;
    auto unfolding = unfold(plan, own, Importances::own(0), size, context);
    if (!unfolding) return planned_block(out, plan, std::move(inputs), true);
    return std::make_unique<Importances>(out, std::move(inputs), std::move(*unfolding));
}

}  // namespace sojourn::tape
