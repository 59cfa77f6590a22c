// Modules by the dates of a depth-first walk, after Dutuit and Rauzy (1996).

#include <algorithm>

#include "structure/formula.hpp"

namespace sojourn::structure {
namespace {

struct Dates {
    Index entered = 0, left = 0;
    /// The first and the last visit to the node or to anything under it.
    Index first = 0, last = 0;

    bool covers(const Dates& inner) const { return entered < inner.first && inner.last < left; }
};

std::vector<Dates> walk(const Formula& formula) {
    std::vector<Dates> dates(formula.nodes());
    std::vector<std::pair<Index, Index>> stack;
    Index now = 0;
    const auto visit = [&](Index node) {
        Dates& own = dates[node];
        own.last = ++now;
        if (own.entered) return;
        own.entered = own.first = now;
        if (formula.is_gate(node)) stack.emplace_back(node, 0);
    };
    visit(node_of(formula.top));
    while (!stack.empty()) {
        const auto [node, next] = stack.back();
        if (const Edges& inputs = formula.gate(node).inputs; next < inputs.size()) {
            ++stack.back().second;
            if (!constant(inputs[next])) visit(node_of(inputs[next]));
        } else {
            dates[node].left = dates[node].last = ++now;
            stack.pop_back();
        }
    }
    for (Index node = formula.first_gate(); node < formula.nodes(); ++node) {
        for (Edge input : formula.gate(node).inputs) {
            if (constant(input)) continue;
            dates[node].first = std::min(dates[node].first, dates[node_of(input)].first);
            dates[node].last = std::max(dates[node].last, dates[node_of(input)].last);
        }
    }
    return dates;
}

}  // namespace

std::vector<bool> find_modules(const Formula& formula) {
    const auto dates = walk(formula);
    std::vector<bool> modules(formula.nodes(), true);
    for (Index node = formula.first_gate(); node < formula.nodes(); ++node) {
        const auto inside = [&](Edge e) {
            return constant(e) || dates[node].covers(dates[node_of(e)]);
        };
        modules[node] =
            dates[node].entered && std::ranges::all_of(formula.gate(node).inputs, inside);
    }
    return modules;
}

Formula with_groups_apart(const Formula& old) {
    const auto dates = walk(old);
    const auto dates_of = [&](Edge input) -> const Dates& { return dates[node_of(input)]; };
    Formula made(old.size);
    Edges names = old.identity();
    for (Index node = old.first_gate(); node < old.nodes(); ++node) {
        if (!dates[node].entered) continue;
        Gate gate = old.gate(node);
        if (!junction(gate.kind)) {
            names[node] = made.append(renamed(std::move(gate), names));
            continue;
        }
        const auto joined = [&](Edges inputs) {
            return inputs.size() == 1 ? inputs[0] : made.append({gate.kind, std::move(inputs)});
        };
        std::ranges::stable_sort(gate.inputs, {}, [&](Edge e) { return dates_of(e).first; });
        Edges own, tied;
        for (auto at = gate.inputs.begin(); at != gate.inputs.end();) {
            Dates span = dates_of(*at);
            Edges group;
            for (; at != gate.inputs.end() && dates_of(*at).first <= span.last; ++at) {
                span.last = std::max(span.last, dates_of(*at).last);
                group.push_back(renamed(*at, names));
            }
            if (dates[node].covers(span))
                own.push_back(joined(std::move(group)));
            else
                tied.insert(tied.end(), group.begin(), group.end());
        }
        if (!own.empty()) tied.push_back(joined(std::move(own)));
        names[node] = joined(std::move(tied));
    }
    made.top = renamed(old.top, names);
    return made;
}

}  // namespace sojourn::structure
