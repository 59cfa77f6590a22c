#include "tape/structure.hpp"

#include <unordered_set>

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

SOJOURN_VECTORISED
void choose_in_a_row(std::span<const Choice> choices, double* v) noexcept {
    for (const Choice& c : choices) {
        const double p = v[c.test.up], q = v[c.test.down];
        const double up = p * v[c.high.up] + q * v[c.low.up];
        const double down = p * v[c.high.down] + q * v[c.low.down];
        v[c.out] = up;
        v[c.out + 1] = down;
    }
}

/// One side of a choice, a b + c d, with the factors that are 0 or 1 left out.
struct Side {
    enum Terms : Slot { ab, ab_c, ab_cd } terms;
    Slot out, a, b, c, d;
};

/// The sides that the `wanted` slots depend on. A batch needs no others, as it is not swept back.
std::vector<Side> sides_for(std::span<const Choice> choices, std::unordered_set<Slot> wanted,
                            Sides sure) {
    std::vector<Side> sides;
    for (auto c = choices.rbegin(); c != choices.rend(); ++c) {
        for (const auto which : {&Sides::up, &Sides::down}) {
            Side side{Side::ab_cd,  c->out + (which == &Sides::down),
                      c->test.up,   c->high.*which,
                      c->test.down, c->low.*which};
            if (!wanted.contains(side.out)) continue;
            if (side.b == sure.down || (side.b == sure.up && side.d != sure.down))
                std::swap(side.a, side.c), std::swap(side.b, side.d);
            side.terms = side.d == sure.down ? Side::ab
                         : side.d == sure.up ? Side::ab_c
                                             : Side::ab_cd;
            wanted.insert({side.a, side.b, side.terms == Side::ab ? side.a : side.c, side.d});
            sides.push_back(side);
        }
    }
    std::ranges::reverse(sides);
    return sides;
}

SOJOURN_VECTORISED
void choose_in_lanes(std::span<const Side> sides, double* v) noexcept {
    for (const Side& side : sides) {
        const auto at = [v](Slot slot) { return v + slot * lanes; };
        const double *a = at(side.a), *b = at(side.b), *c = at(side.c), *d = at(side.d);
        const auto fill = [out = at(side.out)](const auto& value) {
#pragma omp simd
            for (std::size_t l = 0; l < lanes; ++l) out[l] = value(l);
        };
        if (side.terms == Side::ab)
            fill([&](std::size_t l) { return a[l] * b[l]; });
        else if (side.terms == Side::ab_c)
            fill([&](std::size_t l) { return a[l] * b[l] + c[l]; });
        else
            fill([&](std::size_t l) { return a[l] * b[l] + c[l] * d[l]; });
    }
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
    Unfolded(Slot out, std::vector<Sides> inputs, std::vector<Choice> choices, Sides top,
             std::array<bool, 2> read, Sides sure)
        : out_(out),
          inputs_(std::move(inputs)),
          choices_(std::move(choices)),
          top_(top),
          sides_(sides_for(choices_, {read[0] ? top.up : sure.up, read[1] ? top.down : sure.up},
                           sure)) {}

    bool brief() const override { return true; }

    bool forward(Row v, Work&) const override {
        choose_in_a_row(choices_, v.first);
        v[out_] = v[top_.up];
        v[out_ + 1] = v[top_.down];
        return true;
    }

    void forward_lanes(double* v, bool*, Work&) const override {
        choose_in_lanes(sides_, v);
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
    std::vector<Side> sides_;
};

/// The importance of each input of an unfolded structure, which has slots of its own: the sure
/// chance, then the inputs, then the choices.
class Importances final : public Block {
public:
    Importances(Slot out, std::vector<Sides> inputs, std::vector<Choice> choices, Sides top,
                Slot size)
        : out_(out),
          inputs_(std::move(inputs)),
          choices_(std::move(choices)),
          top_(top),
          size_(size) {}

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
        choose_in_a_row(choices_, chances.data());
        weights[top_.up] = 1;
        sweep_back(choices_, chances.data(), weights.data());
    }

    Slot out_;
    std::vector<Sides> inputs_;
    std::vector<Choice> choices_;
    Sides top_;
    Slot size_;
};

/// A structure that is left to its own plan.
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

BlockPointer structure_block(Slot out, const structure::Program& plan, std::vector<Sides> inputs,
                             bool birnbaum, std::array<bool, 2> read, Sides sure, Slot& size,
                             Context& context) {
    std::vector<Sides> own;
    structure::Edges edges;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        own.push_back(Importances::own(i + 1));
        edges.push_back(structure::edge_to(i + 1));
        if (!birnbaum && inputs[i] == sure) edges[i] = structure::always;
        if (!birnbaum && inputs[i] == Sides{sure.down, sure.up}) edges[i] = structure::never;
    }
    Unfolder unfolder =
        birnbaum ? Unfolder(own, Importances::own(0), Importances::own(own.size() + 1).up)
                 : Unfolder(inputs, sure, size);
    try {
        structure::Work work(context);
        const Sides top = unfolder.sides(plan.unfold(edges, unfolder, work));
        if (birnbaum)
            return std::make_unique<Importances>(out, std::move(inputs), unfolder.choices(), top,
                                                 unfolder.size());
        size = unfolder.size();
        std::erase(inputs, sure);
        return std::make_unique<Unfolded>(out, std::move(inputs), unfolder.choices(), top, read,
                                          sure);
    } catch (const Unfolder::TooMany&) {
        return std::make_unique<Planned>(out, plan, std::move(inputs), birnbaum);
    }
}

}  // namespace sojourn::tape
