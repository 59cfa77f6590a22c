#include "tape/structure.hpp"

namespace sojourn::tape {
namespace {

using structure::Chance;

class Planned final : public Block {
public:
    Planned(Slot out, const structure::Program& plan, std::vector<Sides> inputs, bool birnbaum)
        : out_(out), plan_(plan), inputs_(std::move(inputs)), birnbaum_(birnbaum) {}

    bool brief() const override { return false; }

    bool forward(Row v, Work& work) const override {
        structure::Work own(work.context());
        const auto in = chances(v);
        if (!std::ranges::all_of(
                in, [](Chance c) { return c.up >= 0 && c.down >= 0 && c.up + c.down < 2; }))
            return false;
        if (birnbaum_) {
            Numbers slopes(in.size());
            plan_.slopes(in, slopes, own);
            for (std::size_t i = 0; i < in.size(); ++i) v[out_ + i] = slopes[i];
        } else {
            const Chance top = plan_.evaluate(in, own);
            v[out_] = top.up;
            v[out_ + 1] = top.down;
        }
        return true;
    }

    void backward(Row v, Row adjoints, Work& work) const override {
        if (all_zero(adjoints, out_, birnbaum_ ? inputs_.size() : 2)) return;
        structure::Work own(work.context());
        auto in = chances(v);
        Numbers slopes(in.size());
        const auto add_slopes = [&](double factor, std::size_t skipped) {
            plan_.slopes(in, slopes, own);
            for (std::size_t i = 0; i < in.size(); ++i)
                if (i != skipped) adjoints[inputs_[i].up] += factor * slopes[i];
        };
        if (!birnbaum_) add_slopes(adjoints[out_] - adjoints[out_ + 1], in.size());
        // An importance is the availability with that input up, less that with it down.
        for (std::size_t j = 0; birnbaum_ && j < in.size(); ++j) {
            if (adjoints[out_ + j] == 0) continue;
            const Chance kept = std::exchange(in[j], {1, 0});
            add_slopes(adjoints[out_ + j], j);
            in[j] = {0, 1};
            add_slopes(-adjoints[out_ + j], j);
            in[j] = kept;
            own.context.poll();
        }
        for (const Sides input : inputs_) settle_on_smaller(input, v, adjoints);
    }

private:
    std::vector<Chance> chances(Row v) const {
        std::vector<Chance> in(inputs_.size());
        for (std::size_t i = 0; i < in.size(); ++i)
            in[i] = {std::max(v[inputs_[i].up], 0.0), std::max(v[inputs_[i].down], 0.0)};
        return in;
    }

    Slot out_;
    const structure::Program& plan_;
    std::vector<Sides> inputs_;
    bool birnbaum_;
};

}  // namespace

BlockPointer planned_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                           bool birnbaum) {
    return std::make_unique<Planned>(out, plan, std::move(inputs), birnbaum);
}

}  // namespace sojourn::tape
