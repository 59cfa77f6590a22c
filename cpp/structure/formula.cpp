#include "structure/formula.hpp"

#include <algorithm>

namespace sojourn::structure {

Index Network::vertices() const {
    Index last = 1;
    for (const Link& link : links) last = std::max({last, link.tail, link.head});
    for (Index vertex : fallible) last = std::max(last, vertex);
    return last + 1;
}

Gate renamed(Gate gate, const Edges& names) {
    for (Edge& input : gate.inputs) input = renamed(input, names);
    return gate;
}

Edge Formula::add(Gate gate) {
    if (gate.kind == Kind::network) return add_network(*this, *gate.network, gate.inputs);
    if (!std::ranges::is_sorted(gate.inputs)) std::ranges::sort(gate.inputs);
    if (gate.kind == Kind::parity) return add_parity(gate.inputs);
    if (gate.kind == Kind::at_least) return add_at_least(gate.need, std::move(gate.inputs));
    return add_junction(gate.kind, std::move(gate.inputs));
}

Edge Formula::append(Gate gate) {
    gates.push_back(std::move(gate));
    return edge_to(nodes() - 1);
}

Edge Formula::add_junction(Kind kind, Edges inputs) {
    const Edge neutral = kind == Kind::all ? always : never;
    inputs.erase(std::unique(inputs.begin(), inputs.end()), inputs.end());
    std::erase(inputs, neutral);
    if (inputs.empty()) return neutral;
    const auto opposed = [](Edge a, Edge b) { return (a ^ b) == 1; };
    if (constant(inputs[0]) || std::ranges::adjacent_find(inputs, opposed) != inputs.end())
        return neutral ^ 1;
    return inputs.size() == 1 ? inputs[0] : shared({kind, std::move(inputs)});
}

Edge Formula::add_at_least(Index need, Edges inputs) {
    const auto sure = static_cast<Index>(std::ranges::count(inputs, always));
    if (need <= sure) return always;
    need -= sure;
    std::erase_if(inputs, constant);
    if (need > inputs.size()) return never;
    if (need == 1) return add_junction(Kind::any, std::move(inputs));
    if (need == inputs.size()) return add_junction(Kind::all, std::move(inputs));
    return shared({Kind::at_least, std::move(inputs), need});
}

Edge Formula::add_parity(const Edges& inputs) {
    Edges kept;
    Edge flip = 0;
    for (Edge input : inputs) {
        flip ^= input & 1;
        if (constant(input)) continue;
        if (!kept.empty() && node_of(kept.back()) == node_of(input))
            kept.pop_back();
        else
            kept.push_back(input & ~Edge{1});
    }
    if (kept.empty()) return always ^ flip;
    return (kept.size() == 1 ? kept[0] : shared({Kind::parity, std::move(kept)})) ^ flip;
}

Edge Formula::shared(Gate made) {
    std::uint64_t hash = mix(made.need * std::uint64_t{8} + static_cast<std::uint64_t>(made.kind));
    for (Edge input : made.inputs) hash += mix(input);
    for (auto [at, end] = known_.equal_range(hash); at != end; ++at) {
        const Gate& old = gate(at->second);
        if (old.kind == made.kind && old.need == made.need && old.inputs == made.inputs)
            return edge_to(at->second);
    }
    known_.emplace(hash, nodes());
    return append(std::move(made));
}

std::vector<Index> Formula::readers() const {
    std::vector<Index> counts(nodes());
    counts[node_of(top)] = 1;
    for (Index node = node_of(top); is_gate(node); --node)
        if (counts[node])
            for (Edge input : gate(node).inputs) ++counts[node_of(input)];
    return counts;
}

Edges Formula::identity() const {
    Edges names(nodes());
    for (Index node = 0; node <= size; ++node) names[node] = edge_to(node);
    return names;
}

}  // namespace sojourn::structure
