#include "structure/program.hpp"

#include <algorithm>

namespace sojourn::structure {

/// The chances of the slots, after the first `stages` stages.
class Program::Slots {
public:
    Slots(const Program& program, Chances in, std::size_t stages, Work& work)
        : program_(program), in_(in), work_(work) {
        if (!work.spare.empty()) {
            buffer_ = std::move(work.spare.back());
            work.spare.pop_back();
        }
        buffer_.resize(std::max(buffer_.size(), program.stages_.size() + program.widest_));
        for (std::size_t s = 0; s < stages; ++s) {
            buffer_[s] = program.stages_[s].step->evaluate(inputs_of(s), work);
            poll_at(s, work.context);
        }
    }
    Slots(const Slots&) = delete;
    ~Slots() { work_.spare.push_back(std::move(buffer_)); }

    Chance operator[](Edge edge) const {
        const Index slot = node_of(edge);
        if (slot > in_.size()) return buffer_[slot - in_.size() - 1].flipped(negated(edge));
        return (slot ? in_[slot - 1] : Chance{1, 0}).flipped(negated(edge));
    }

    /// Valid until the next call.
    Chances inputs_of(std::size_t stage) {
        const Edges& inputs = program_.stages_[stage].inputs;
        Chance* const gathered = buffer_.data() + program_.stages_.size();
        for (std::size_t i = 0; i < inputs.size(); ++i) gathered[i] = (*this)[inputs[i]];
        return {gathered, inputs.size()};
    }

private:
    const Program& program_;
    Chances in_;
    Work& work_;
    Buffer<Chance> buffer_;
};

Edge Program::add(std::unique_ptr<Step> step, Edges inputs) {
    widest_ = std::max(widest_, inputs.size());
    stages_.push_back({std::move(step), std::move(inputs)});
    return edge_to(size + stages_.size());
}

std::vector<Index> Program::order() const {
    std::vector<Index> found;
    for (Edges stack{top}; !stack.empty();) {
        const Index slot = node_of(stack.back());
        stack.pop_back();
        if (slot > size) {
            const Edges& inputs = stages_[slot - size - 1].inputs;
            stack.insert(stack.end(), inputs.rbegin(), inputs.rend());
        } else if (slot) {
            found.push_back(slot - 1);
        }
    }
    return found;
}

Chance Program::evaluate(Chances in, Work& work) const {
    return Slots(*this, in, stages_.size(), work)[top];
}

/// For each input, the product of the steps' factors on its way to the top.
void Program::multiply_down(Factors factors, double negation, Chances in, std::span<double> out,
                            Work& work) const {
    Slots slots(*this, in, std::max<std::size_t>(stages_.size(), 1) - 1, work);
    Buffer<double> scratch(stages_.size() + widest_);
    std::fill_n(scratch.begin(), stages_.size(), 0);
    std::ranges::fill(out, 0);
    const auto put = [&](Edge edge, double value) {
        if (const Index slot = node_of(edge))
            (slot > size ? scratch[slot - size - 1] : out[slot - 1]) =
                negated(edge) ? negation * value : value;
    };
    put(top, 1);
    for (std::size_t s = stages_.size(); s--;) {
        const auto& [step, inputs] = stages_[s];
        const double outer = scratch[s];
        if (outer == 0) continue;
        const auto own = std::span(scratch).subspan(stages_.size(), inputs.size());
        (*step.*factors)(slots.inputs_of(s), own, work);
        for (std::size_t i = 0; i < inputs.size(); ++i) put(inputs[i], outer * own[i]);
        poll_at(s, work.context);
    }
}

void Program::slopes(Chances in, std::span<double> out, Work& work) const {
    multiply_down(&Step::slopes, -1, in, out, work);
}

void Program::decisive(Chances in, std::span<double> out, Work& work) const {
    multiply_down(&Step::decisive, 1, in, out, work);
}

void Program::rests(Chances in, std::span<double> out, Work& work) const {
    multiply_down(&Step::rests, 1, in, out, work);
}

void Program::held(Chances in, std::span<Held> out, Work& work) const {
    Slots slots(*this, in, stages_.size(), work);
    const Held indifferent{slots[top], slots[top]};
    std::vector<Held> outer(stages_.size(), indifferent), own(widest_);
    std::ranges::fill(out, indifferent);
    const auto put = [&](Edge edge, Chance if_up, Chance if_down) {
        if (const Index slot = node_of(edge))
            (slot > size ? outer[slot - size - 1] : out[slot - 1]) =
                negated(edge) ? Held{if_down, if_up} : Held{if_up, if_down};
    };
    put(top, {1, 0}, {0, 1});
    for (std::size_t s = stages_.size(); s--;) {
        const auto& [step, inputs] = stages_[s];
        const auto [high, low] = outer[s];
        step->held(slots.inputs_of(s), std::span(own).first(inputs.size()), work);
        for (std::size_t i = 0; i < inputs.size(); ++i)
            put(inputs[i], own[i].if_up.choose(high, low), own[i].if_down.choose(high, low));
        poll_at(s, work.context);
    }
}

Edge Program::unfold(const Edges& inputs, Chooser& chooser, Work& work) const {
    Edges names{always};
    names.insert(names.end(), inputs.begin(), inputs.end());
    for (const Stage& stage : stages_) {
        Edges own = stage.inputs;
        for (Edge& input : own) input = renamed(input, names);
        names.push_back(stage.step->unfold(own, chooser, work));
    }
    return renamed(top, names);
}

}  // namespace sojourn::structure
