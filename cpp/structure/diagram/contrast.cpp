#include "structure/diagram/contrast.hpp"

#include <algorithm>

namespace sojourn::structure {

template <class Direct>
double Contrast::expand(Edge first, Edge second, const Direct& direct) {
    const auto key = [](Edge a, Edge b) { return std::uint64_t{a} << 32 | b; };
    const auto value_or_push = [&](Edge a, Edge b) -> std::optional<double> {
        if (const auto value = direct(a, b)) return value;
        if (const auto at = known_.find(key(a, b)); at != known_.end()) return at->second;
        stack_.emplace_back(a, b);
        return std::nullopt;
    };
    if (const auto value = value_or_push(first, second)) return *value;
    while (!stack_.empty()) {
        const auto [a, b] = stack_.back();
        const Index level = std::min(diagram_.level_of(a), diagram_.level_of(b));
        const auto sides = [&](Edge edge) -> Diagram::Node {
            if (constant(edge) || node_of(edge) >= diagram_.starts[level + 1]) return {edge, edge};
            const auto [high, low] = diagram_.nodes[node_of(edge)];
            return {high ^ (edge & 1), low ^ (edge & 1)};
        };
        const auto high = value_or_push(sides(a).high, sides(b).high);
        const auto low = high ? value_or_push(sides(a).low, sides(b).low) : std::nullopt;
        if (!low) continue;
        known_[key(a, b)] = in_[level].up * *high + in_[level].down * *low;
        stack_.pop_back();
        if (known_.size() % 0x8000 == 0) {
            context_.poll();
            reserve_diagram(context_, 56.0 * static_cast<double>(known_.size()));
        }
    }
    return known_[key(first, second)];
}

double Contrast::excess(Edge first, Edge second, const double* fine) {
    return expand(first, second, [&](Edge a, Edge b) {
        const Difference gap = difference(fine, a, b);
        const bool last = constant(a) && constant(b);
        return last || gap.keeps_digits() ? std::optional(gap.value) : std::nullopt;
    });
}

double Contrast::disagreement(Edge first, Edge second, const double* values) {
    return expand(first, second, [&](Edge a, Edge b) -> std::optional<double> {
        if (node_of(a) == node_of(b)) return a != b;
        if (constant(a) || constant(b)) return values[a ^ b ^ 1];
        return std::nullopt;
    });
}

}  // namespace sojourn::structure
