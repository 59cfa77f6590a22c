#pragma once

#include "structure/step.hpp"

namespace sojourn::structure {

/// A compiled structure: a tree of steps over independent inputs, and itself such a step.
///
/// Slot 0 is the constant, slots 1 to `size` are the inputs, and each stage fills the next one.
/// No slot but the constant is read twice, so every question follows the chain rule down the tree.
class Program final : public Step {
public:
    explicit Program(Index inputs) : size(inputs) {}
    Program(Program&&) = default;

    Index size;
    Edge top = always;

    Edge add(std::unique_ptr<Step> step, Edges inputs);
    /// The inputs that the top depends on, in the order in which the steps ask them.
    std::vector<Index> order() const;

    Chance evaluate(Chances in, Work& work) const override;
    void slopes(Chances in, std::span<double> out, Work& work) const override;
    void decisive(Chances in, std::span<double> out, Work& work) const override;
    void held(Chances in, std::span<Held> out, Work& work) const override;
    void rests(Chances in, std::span<double> out, Work& work) const override;
    Edge unfold(const Edges& inputs, Chooser& chooser, Work& work) const override;

private:
    struct Stage {
        std::unique_ptr<Step> step;
        Edges inputs;
    };
    class Slots;
    using Factors = void (Step::*)(Chances, std::span<double>, Work&) const;

    void multiply_down(Factors factors, double negation, Chances in, std::span<double> out,
                       Work& work) const;

    std::vector<Stage> stages_;
    std::size_t widest_ = 0;
};

/// Whether a module may be solved case by case, after which it has no `rests`.
enum class Cases : bool { forbidden, allowed };

/// Reduces what reduces, finds the modules, and gives each the cheapest exact method.
Program compile(Formula formula, Cases cases, Context& context);

/// A monotone module as two programs, with input `pivot` up and with it down.
std::unique_ptr<Step> cases_step(Index pivot, Program if_up, Program if_down);

/// The table over the 2^m states of the inputs `chosen`: bit j of the index says that `chosen[j]`
/// is up. Gives the chance of each state, and the availability in it.
void decompose(const Program& program, Chances in, std::span<const Index> chosen,
               std::span<double> probability, std::span<double> availability, Work& work);

}  // namespace sojourn::structure
