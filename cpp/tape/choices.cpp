#include "tape/choices.hpp"

#include "shared/simd.hpp"

namespace sojourn::tape {
namespace {

using structure::Edge;

constexpr double most_choices = 4000;

SOJOURN_VECTORISED
void forwards(std::span<const Choice> choices, double* v) noexcept {
    for (const Choice& c : choices) {
        const double p = v[c.test.up], q = v[c.test.down];
        const double up = p * v[c.high.up] + q * v[c.low.up];
        const double down = p * v[c.high.down] + q * v[c.low.down];
        v[c.out] = up;
        v[c.out + 1] = down;
    }
}

SOJOURN_VECTORISED
void backwards(std::span<const Choice> choices, const double* v, double* adjoints) noexcept {
    for (auto c = choices.rbegin(); c != choices.rend(); ++c) {
        const double g = adjoints[c->out] - adjoints[c->out + 1];
        adjoints[c->test.up] += g * rise(*c, v);
        adjoints[c->high.up] += g * v[c->test.up];
        adjoints[c->low.up] += g * v[c->test.down];
    }
}

/// Lists the choices of a structure, in an order that keeps dependent ones apart.
class Unfolder final : public structure::Chooser {
public:
    struct TooMany {};

    Unfolder(std::span<const Sides> inputs, Sides sure, Slot size)
        : nodes_{sure}, depths_(inputs.size() + 1), next_(size) {
        nodes_.insert(nodes_.end(), inputs.begin(), inputs.end());
    }

    Edge choose(Edge test, Edge high, Edge low) override {
        using namespace structure;
        if (high == low) return high;
        if (constant(test)) return test == always ? high : low;
        if (constant(high) && constant(low)) return test ^ high;
        expect(1);
        const auto depth = [&](Edge edge) { return depths_[node_of(edge)]; };
        depths_.push_back(1 + std::max({depth(test), depth(high), depth(low)}));
        made_.emplace_back(depths_.back(), Choice{sides(test), sides(high), sides(low), next_});
        nodes_.push_back({next_, next_ + 1});
        next_ += 2;
        return edge_to(nodes_.size() - 1);
    }

    void expect(double choices) override {
        if (static_cast<double>(made_.size()) + choices > most_choices) throw TooMany{};
    }

    Sides sides(Edge edge) const {
        const Sides node = nodes_[structure::node_of(edge)];
        return structure::negated(edge) ? Sides{node.down, node.up} : node;
    }

    Slot size() const { return next_; }

    std::vector<Choice> choices() {
        std::ranges::stable_sort(made_, {}, [](const auto& made) { return made.first; });
        std::vector<Choice> sorted;
        for (const auto& made : made_) sorted.push_back(made.second);
        return sorted;
    }

private:
    std::vector<Sides> nodes_;
    std::vector<std::size_t> depths_;
    std::vector<std::pair<std::size_t, Choice>> made_;
    Slot next_;
};

}  // namespace

std::optional<Unfolding> unfold(const structure::Program& plan, std::span<const Sides> inputs,
                                Sides sure, Slot size, Context& context) {
    structure::Edges edges;
    for (const Sides input : inputs) {
        edges.push_back(input == sure ? structure::always
                        : input == Sides{sure.down, sure.up}
                            ? structure::never
                            : structure::edge_to(edges.size() + 1));
    }
    Unfolder unfolder(inputs, sure, size);
    try {
        structure::Work work(context);
        const Sides top = unfolder.sides(plan.unfold(edges, unfolder, work));
        return Unfolding{unfolder.choices(), top, unfolder.size()};
    } catch (const Unfolder::TooMany&) {
        return std::nullopt;
    }
}

void choose(std::span<const Choice> choices, double* values) noexcept { forwards(choices, values); }

void sweep_back(std::span<const Choice> choices, const double* values, double* adjoints) noexcept {
    backwards(choices, values, adjoints);
}

}  // namespace sojourn::tape
