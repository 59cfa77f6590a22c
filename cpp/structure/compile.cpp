#include <algorithm>
#include <cmath>

#include "structure/diagram/build.hpp"
#include "structure/network/network.hpp"
#include "structure/program.hpp"

namespace sojourn::structure {
namespace {

/// Up to this many nodes, a diagram of k-of-n is quicker than counting by frequencies.
constexpr double small_count = 1000;

double diagram_nodes(const Gate& gate) {
    if (gate.kind != Kind::at_least) return 0;
    return gate.need * (static_cast<double>(gate.inputs.size()) - gate.need + 1);
}

/// A module on its own, down to the modules and variables under it, which are its variables.
struct Module {
    Formula formula;
    std::vector<Index> leaves;
};

/// `names` is scratch, shared by all modules, whose nodes are all different. It starts as `none`.
Module extract(const Formula& whole, Index root, const std::vector<bool>& modules, Edges& names) {
    std::vector<Index> gates{root}, leaves;
    for (std::size_t i = 0; i < gates.size(); ++i) {
        for (Edge input : whole.gate(gates[i]).inputs) {
            const Index node = node_of(input);
            if (names[node] != none) continue;
            (modules[node] ? leaves : gates).push_back(node);
            names[node] = edge_to(leaves.size());
        }
    }
    std::ranges::sort(gates);
    Formula own(static_cast<Index>(leaves.size()));
    for (Index node : gates) own.top = names[node] = own.append(renamed(whole.gate(node), names));
    names[root] = none;
    return {std::move(own), std::move(leaves)};
}

Formula given(const Formula& old, Index variable, Edge value) {
    Formula made(old.size);
    Edges names = old.identity();
    names[variable] = value;
    for (Index node = old.first_gate(); node < old.nodes(); ++node)
        names[node] = made.add(renamed(old.gate(node), names));
    made.top = renamed(old.top, names);
    return made;
}

/// Where a few shared variables keep a wide k-of-n from being counted, the most shared. Else 0.
Index pivot_of(const Formula& module) {
    double nodes = 0;
    for (const Gate& gate : module.gates) {
        if (gate.kind == Kind::parity || std::ranges::any_of(gate.inputs, negated)) return 0;
        nodes += diagram_nodes(gate);
    }
    std::vector<double> paths(module.nodes());
    paths.back() = 1;
    for (Index node = module.nodes() - 1; module.is_gate(node); --node)
        for (Edge input : module.gate(node).inputs) paths[node_of(input)] += paths[node];
    const auto own = std::span(paths).subspan(1, module.size);
    const auto shared = std::ranges::count_if(own, [](double n) { return n > 1; });
    if (nodes < 20 * small_count || !shared) return 0;
    if (std::exp2(static_cast<double>(shared)) * 4 * module.size > nodes) return 0;
    return static_cast<Index>(std::ranges::max_element(own) - own.begin() + 1);
}

Edge add_module(Program& program, const Formula& module, const Edges& slots, Cases cases,
                Context& context) {
    const auto inputs_of = [&](Edges edges) {
        for (Edge& edge : edges) edge = renamed(edge, slots);
        return edges;
    };
    const Gate& top = module.gates.back();
    const auto constants = static_cast<std::size_t>(std::ranges::count_if(top.inputs, constant));
    if (module.gates.size() == 1 && top.inputs.size() - constants == module.size) {
        if (junction(top.kind)) return program.add(junction_step(top.kind), inputs_of(top.inputs));
        if (diagram_nodes(top) > small_count)
            return program.add(counting_step(top.need), inputs_of(top.inputs));
        if (top.kind == Kind::network) {
            Edges levels = network_levels(*top.network, context);
            Diagram diagram = network_diagram(*top.network, levels, top.inputs, context);
            for (Edge& level : levels) level = top.inputs[level];
            return program.add(std::make_unique<Diagram>(std::move(diagram)), inputs_of(levels));
        }
    }
    if (const Index pivot = cases == Cases::allowed ? pivot_of(module) : 0) {
        Program if_up = compile(given(module, pivot, always), cases, context);
        Program if_down = compile(given(module, pivot, never), cases, context);
        return program.add(cases_step(pivot - 1, std::move(if_up), std::move(if_down)),
                           Edges(slots.begin() + 1, slots.end()));
    }
    auto [diagram, order] = build_diagram(module, context);
    for (Index& variable : order) variable = slots[variable];
    return program.add(std::make_unique<Diagram>(std::move(diagram)), std::move(order));
}

}  // namespace

Program compile(Formula formula, Cases cases, Context& context) {
    formula = with_groups_apart(simplified(std::move(formula), context));
    const auto modules = find_modules(formula);
    Program program(formula.size);
    Edges slots = formula.identity(), scratch(formula.nodes(), none);
    scratch[0] = always;
    for (Index node = formula.first_gate(); node < formula.nodes(); ++node) {
        if (!modules[node]) continue;
        context.poll();
        const Module module = extract(formula, node, modules, scratch);
        Edges own{always};
        for (Index leaf : module.leaves) own.push_back(slots[leaf]);
        slots[node] = add_module(program, module.formula, own, cases, context);
    }
    program.top = renamed(formula.top, slots);
    return program;
}

}  // namespace sojourn::structure
