#include <algorithm>

#include "structure/formula.hpp"

namespace sojourn::structure {
namespace {

constexpr int most_rounds = 12;

/// What kind of junction the edge leads to, with a negation pushed inside.
bool acts_as(const Formula& formula, Edge edge, Kind kind) {
    return formula.is_gate(node_of(edge)) &&
           formula.gate(node_of(edge)).kind == (negated(edge) ? dual(kind) : kind);
}

/// all(a, all(b, c)) = all(a, b, c), where nothing else reads the inner gate.
Formula merged(const Formula& old) {
    const auto readers = old.readers();
    std::vector<bool> absorbed(old.nodes());
    for (Index node = old.first_gate(); node < old.nodes(); ++node)
        if (const Gate& gate = old.gate(node); readers[node] && junction(gate.kind))
            for (Edge input : gate.inputs)
                if (readers[node_of(input)] == 1 && acts_as(old, input, gate.kind))
                    absorbed[node_of(input)] = true;

    Formula made(old.size);
    Edges names = old.identity();
    for (Index node = old.first_gate(); node < old.nodes(); ++node) {
        if (!readers[node] || absorbed[node]) continue;
        Gate gate = old.gate(node);
        for (std::size_t i = 0; i < gate.inputs.size(); ++i)
            if (const Edge input = gate.inputs[i]; absorbed[node_of(input)])
                for (Edge inner : old.gate(node_of(input)).inputs)
                    gate.inputs.push_back(inner ^ (input & 1));
        std::erase_if(gate.inputs, [&](Edge input) { return absorbed[node_of(input)]; });
        names[node] = made.add(renamed(std::move(gate), names));
    }
    made.top = renamed(old.top, names);
    return made;
}

/// Replaces `terms`, the inputs of the dual gates under a junction, by fewer where some input is
/// common to all: all(any(a, b), any(a, c)) = any(a, all(b, c)).
Edge factor(Formula& made, Kind kind, const Edges& inputs) {
    std::vector<Edges> terms;
    Edges common;
    for (Edge input : inputs) {
        Edges& term = terms.emplace_back(1, input);
        if (acts_as(made, input, dual(kind))) {
            term = made.gate(node_of(input)).inputs;
            for (Edge& inner : term) inner ^= input & 1;
        }
        if (terms.size() == 1) common = term;
        std::erase_if(common, [&](Edge e) { return !std::ranges::binary_search(term, e); });
        if (common.empty()) return made.add({kind, inputs});
    }
    Edges rests;
    for (Edges& term : terms) {
        std::erase_if(term, [&](Edge e) { return std::ranges::binary_search(common, e); });
        rests.push_back(made.add({dual(kind), std::move(term)}));
    }
    common.push_back(made.add({kind, std::move(rests)}));
    return made.add({dual(kind), std::move(common)});
}

Formula factored(const Formula& old) {
    const auto readers = old.readers();
    Formula made(old.size);
    Edges names = old.identity();
    for (Index node = old.first_gate(); node < old.nodes(); ++node) {
        if (!readers[node]) continue;
        Gate gate = renamed(old.gate(node), names);
        names[node] =
            junction(gate.kind) ? factor(made, gate.kind, gate.inputs) : made.add(std::move(gate));
    }
    made.top = renamed(old.top, names);
    return made;
}

/// Inputs that the same junctions read in the same way are twins, and act as one input.
Formula with_twins_grouped(const Formula& old) {
    const auto readers = old.readers();
    std::vector<Index> family(old.nodes());
    Index families = 1;
    std::vector<std::pair<std::uint64_t, Index>> members;
    for (Index node = old.first_gate(); node < old.nodes(); ++node) {
        if (!readers[node]) continue;
        const Gate& gate = old.gate(node);
        members.clear();
        for (Edge input : gate.inputs) {
            const Index child = node_of(input);
            const bool joins = negated(input) == (gate.kind == Kind::all);
            if (readers[child] > 1 && junction(gate.kind) && family[child] != none)
                members.emplace_back(2 * std::uint64_t{family[child]} + joins, child);
            else
                family[child] = none;
        }
        std::ranges::sort(members);
        for (std::size_t i = 0; i < members.size(); ++i) {
            families += i == 0 || members[i].first != members[i - 1].first;
            family[members[i].second] = families - 1;
        }
    }

    Formula made(old.size);
    Edges names = old.identity();
    for (Index node = old.first_gate(); node < old.nodes(); ++node) {
        if (!readers[node]) continue;
        Gate gate = old.gate(node);
        if (!junction(gate.kind)) {
            names[node] = made.add(renamed(std::move(gate), names));
            continue;
        }
        const auto family_of = [&](Edge input) { return family[node_of(input)]; };
        std::ranges::stable_sort(gate.inputs, {}, family_of);
        Edges inputs;
        for (auto at = gate.inputs.begin(); at != gate.inputs.end();) {
            auto end = at + 1;
            while (family_of(*at) != none && end != gate.inputs.end() &&
                   family_of(*end) == family_of(*at))
                ++end;
            // The first twin is never negated in the group, so that all readers share one gate.
            const Edge flip = *at & 1;
            Edges twins;
            for (; at != end; ++at) twins.push_back(renamed(*at, names) ^ flip);
            inputs.push_back(made.add({flip ? dual(gate.kind) : gate.kind, twins}) ^ flip);
        }
        names[node] = made.add({gate.kind, std::move(inputs)});
    }
    made.top = renamed(old.top, names);
    return made;
}

std::size_t weight(const Formula& formula) {
    std::size_t edges = 0;
    for (Index count : formula.readers()) edges += count;
    return edges;
}

bool is_tree(const Formula& formula) {
    const auto readers = formula.readers();
    return std::all_of(readers.begin() + 1, readers.end(), [](Index n) { return n <= 1; });
}

}  // namespace

Formula simplified(Formula formula, Context& context) {
    formula = merged(formula);
    for (int round = 0; round < most_rounds && !is_tree(formula); ++round) {
        const std::size_t before = weight(formula);
        for (auto* pass : {factored, merged, with_twins_grouped, merged}) {
            context.poll();
            formula = pass(formula);
        }
        if (weight(formula) == before) break;
    }
    return formula;
}

}  // namespace sojourn::structure
