#include "structure/diagram/sets.hpp"

#include <algorithm>
#include <array>

namespace sojourn::structure {
namespace {

/// Sets `known[edge]` to `combine(edge, first, second)`, from the results of the two edges that
/// `parts(edge)` names, for `root` and all that it needs and that is still `none`.
template <class Parts, class Combine>
Edge fold(Edge root, Edges& known, const Parts& parts, const Combine& combine) {
    for (Edges stack{root}; !stack.empty();) {
        const Edge edge = stack.back();
        if (known[edge] != none) {
            stack.pop_back();
            continue;
        }
        const auto [first, second] = parts(edge);
        if (known[first] == none) stack.push_back(first);
        if (known[second] == none) stack.push_back(second);
        if (stack.back() == edge) known[edge] = combine(edge, known[first], known[second]);
    }
    return known[root];
}

Edges unknown_edges(const Store& store, Edge of_always, Edge of_never) {
    Edges known(2 * store.size(), none);
    known[always] = of_always;
    known[never] = of_never;
    return known;
}

/// The nodes of a family, each after those that it leads to, in place of the store's numbers.
struct Listing {
    std::vector<Store::Node> nodes{{none, 0, 0}, {none, 1, 1}};
    Index root;

    Listing(const Store& store, Edge family, Context& context) {
        Edges known = unknown_edges(store, always, never);
        const auto parts = [&](Edge e) { return std::pair{store[e].high, store[e].low}; };
        root = fold(family, known, parts, [&](Edge e, Index with, Index without) {
            nodes.push_back({store[e].level, with, without});
            poll_at(nodes.size(), context);
            return static_cast<Index>(nodes.size() - 1);
        });
    }
};

Listing minimal_listing(const Step& step, const std::vector<Index>& order, std::size_t inputs,
                        bool paths, Work& work) {
    Store store(work.context);
    Edges variables(inputs, always);
    for (Index level = 0; level < order.size(); ++level)
        variables[order[level]] = store.variable(level);
    const Edge family = minimal_family(store, step.unfold(variables, store, work), paths);
    return {store, family, work.context};
}

std::uint64_t raised(std::uint64_t orders, Index by) {
    constexpr std::uint64_t top = std::uint64_t{1} << 63;
    if (by > 63) return orders ? top : 0;
    return orders << by | (orders >> (63 - by) ? top : 0);
}

}  // namespace

/// A minimal set holds a node's variable only if the rest of it does not do without.
Edge minimal_family(Store& store, Edge function, bool paths) {
    Edges known = unknown_edges(store, paths ? always : never, paths ? never : always);
    const auto parts = [&](Edge e) {
        const Edge high = store[e].high ^ (e & 1), low = store[e].low ^ (e & 1);
        return paths ? std::pair{high, low} : std::pair{low, high};
    };
    return fold(function, known, parts, [&](Edge e, Edge with, Edge without) {
        const Index level = store[e].level;
        return store.family(level, store.difference(with, without), without);
    });
}

/// For each input, the function that is up while no rest of a cut set that holds it is all down.
void Step::rests(Chances in, std::span<double> out, Work& work) const {
    const auto levels = static_cast<Index>(in.size());
    std::vector<Index> order(levels);
    for (Index level = 0; level < levels; ++level) order[level] = level;
    const Listing sets = minimal_listing(*this, order, levels, false, work);
    Store store(work.context);
    // `whole` is for the sets of a family as they are, and `rest` for those that hold the input.
    Edges whole(sets.nodes.size(), always), rest(whole.size());
    whole[always] = never;
    const auto survives = [&](const Edges& made, Store::Node node) {
        const Edge if_down = store.both(made[node.high], made[node.low]);
        return store.decision(node.level, made[node.low], if_down);
    };
    for (std::size_t n = 2; n < whole.size(); ++n) whole[n] = survives(whole, sets.nodes[n]);
    std::size_t kept = store.size();
    for (Index level = 0; level < levels; ++level) {
        for (std::size_t n = 2; n < rest.size(); ++n) {
            const Store::Node node = sets.nodes[n];
            rest[n] = node.level > level    ? always
                      : node.level == level ? whole[node.high]
                                            : survives(rest, node);
            poll_at(n, work.context);
        }
        out[level] = store.finished(rest[sets.root], levels).evaluate(in, work).down;
        work.context.poll();
        if (store.size() > 2 * kept + 10'000) store.keep_only(whole), kept = store.size();
    }
}

bool MinimalSets::Node::may_have(Index order) const {
    return least <= order && order <= most && (orders >> std::min<Index>(order - least, 63) & 1);
}

MinimalSets::MinimalSets(const Program& program, bool paths, Index max_order, Work& work) {
    const auto order = program.order();
    const Listing sets = minimal_listing(program, order, program.size, paths, work);
    nodes_ = {{none, 0, 0, 0, 0, 1}, {none, 1, 1, none, 0, 0}};
    nodes_.reserve(sets.nodes.size());
    for (const auto [level, high, low] : std::span(sets.nodes).subspan(2)) {
        const Node with = nodes_[high], without = nodes_[low];
        const Index least = std::min(with.least + 1, without.least);
        nodes_.push_back({order[level], high, low, least, std::max(with.most + 1, without.most),
                          raised(with.orders, with.least + 1 - least) |
                              raised(without.orders, without.least - least)});
    }
    root_ = sets.root;
    next_order_ = nodes_[root_].least;
    last_order_ = std::min(max_order, nodes_[root_].most);
}

std::vector<std::vector<Index>> MinimalSets::next(std::size_t most) {
    std::vector<std::vector<Index>> found;
    std::size_t members = 0;
    while (found.size() < most && members < 64 * most) {
        if (waiting_.empty()) {
            if (!found.empty() || next_order_ > last_order_) break;
            order_ = next_order_++;
            waiting_.push_back({root_, 0});
        }
        auto [at, taken] = waiting_.back();
        waiting_.pop_back();
        members_.resize(taken);
        for (; at > never && nodes_[at].may_have(order_ - taken); at = nodes_[at].with, ++taken) {
            waiting_.push_back({nodes_[at].without, taken});
            members_.push_back(nodes_[at].input);
        }
        if (at == always && taken == order_) found.push_back(members_), members += taken;
    }
    return found;
}

}  // namespace sojourn::structure
