#include "tape/structure.hpp"

#include "shared/simd.hpp"

namespace sojourn::tape {
namespace {

using structure::Chance;
using structure::Edge;

constexpr double most_choices = 4000;

/// Gives the slope by a chance to the smaller of its sides, whose own slopes keep their digits.
void settle_on_smaller(Sides input, Row v, Row adjoints) {
    if (input.up == input.down) return;
    const double slope = adjoints[input.up] - adjoints[input.down];
    const bool up_is_smaller = v[input.up] < v[input.down];
    adjoints[input.up] = up_is_smaller ? slope : 0;
    adjoints[input.down] = up_is_smaller ? 0 : -slope;
}

/// `high` where `test` is up, and `low` where it is down. Fills the slots `out` and `out + 1`.
struct Choice {
    Sides test, high, low;
    Slot out;
};

/// The rise from `low` to `high`, read off the sides that are the smaller.
double rise(const Choice& c, const double* v) {
    const double high = v[c.high.up], low = v[c.low.up];
    return high + low < 1 ? high - low : v[c.low.down] - v[c.high.down];
}

template <std::size_t width>
void choose(std::span<const Choice> choices, double* v) {
    for (const Choice& c : choices) {
        const auto at = [v](Slot slot) { return v + slot * width; };
        const double *up = at(c.test.up), *down = at(c.test.down);
        const double *high_up = at(c.high.up), *high_down = at(c.high.down);
        const double *low_up = at(c.low.up), *low_down = at(c.low.down);
        double* out = at(c.out);
#pragma omp simd
        for (std::size_t l = 0; l < width; ++l) {
            const double p = up[l], q = down[l];
            const double first = p * high_up[l] + q * low_up[l];
            const double second = p * high_down[l] + q * low_down[l];
            out[l] = first;
            out[width + l] = second;
        }
    }
}

SOJOURN_VECTORISED
void choose_in_a_row(std::span<const Choice> choices, double* v) noexcept { choose<1>(choices, v); }

SOJOURN_VECTORISED
void choose_in_lanes(std::span<const Choice> choices, double* v) noexcept {
    choose<lanes>(choices, v);
}

/// Passes the adjoints of the choices' own slots on to what they read.
SOJOURN_VECTORISED
void sweep_back(std::span<const Choice> choices, const double* v, double* adjoints) noexcept {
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

class Unfolded final : public Block {
public:
    Unfolded(Slot out, std::vector<Sides> inputs, std::vector<Choice> choices, Sides top)
        : out_(out), inputs_(std::move(inputs)), choices_(std::move(choices)), top_(top) {}

    bool brief() const override { return true; }

    bool forward(Row v, Work&) const override {
        choose_in_a_row(choices_, v.first);
        v[out_] = v[top_.up];
        v[out_ + 1] = v[top_.down];
        return true;
    }

    void forward_lanes(double* v, bool*, Work&) const override {
        choose_in_lanes(choices_, v);
        std::copy_n(v + top_.up * lanes, lanes, v + out_ * lanes);
        std::copy_n(v + top_.down * lanes, lanes, v + (out_ + 1) * lanes);
    }

    void backward(Row v, Row adjoints, Work&) const override {
        if (all_zero(adjoints, out_, 2)) return;
        adjoints[top_.up] += adjoints[out_] - adjoints[out_ + 1];
        sweep_back(choices_, v.first, adjoints.first);
        for (const Sides input : inputs_) settle_on_smaller(input, v, adjoints);
    }

private:
    Slot out_;
    std::vector<Sides> inputs_;
    std::vector<Choice> choices_;
    Sides top_;
};

/// A structure that is left to its own plan.
class Planned final : public Block {
public:
    Planned(Slot out, const structure::Program& plan, std::vector<Sides> inputs, bool birnbaum,
            bool small)
        : out_(out), plan_(plan), inputs_(std::move(inputs)), birnbaum_(birnbaum), small_(small) {}

    bool brief() const override { return small_ && inputs_.size() <= 100; }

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
    bool birnbaum_, small_;
};

}  // namespace

BlockPointer structure_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                             bool birnbaum, Sides sure, Slot& size, Context& context) {
    Unfolder unfolder(inputs, sure, size);
    structure::Edges edges;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        const bool held_down = inputs[i] == Sides{sure.down, sure.up};
        edges.push_back(inputs[i] == sure ? structure::always
                        : held_down       ? structure::never
                                          : structure::edge_to(i + 1));
    }
    try {
        structure::Work work(context);
        const Sides top = unfolder.sides(plan.unfold(edges, unfolder, work));
        if (birnbaum) return std::make_unique<Planned>(out, plan, std::move(inputs), true, true);
        size = unfolder.size();
        std::erase(inputs, sure);
        return std::make_unique<Unfolded>(out, std::move(inputs), unfolder.choices(), top);
    } catch (const Unfolder::TooMany&) {
        return std::make_unique<Planned>(out, plan, std::move(inputs), birnbaum, false);
    }
}

}  // namespace sojourn::tape
