#include "structure/diagram/orders.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "structure/network/network.hpp"

namespace sojourn::structure {
namespace {

constexpr int colour_rounds = 3, relaxing_rounds = 40;
constexpr double most_quadratic_work = 2e8;

Order reversed(Order order) {
    std::ranges::reverse(order);
    return order;
}

}  // namespace

Orders::Orders(const Formula& module, Context& context)
    : module_(module),
      context_(context),
      inputs_(module.nodes()),
      readers_(module.readers()),
      leaves_(module.nodes(), 1) {
    for (Index node = module.first_gate(); node < module.nodes(); ++node) {
        const Gate& gate = module.gate(node);
        auto& own = inputs_[node];
        if (gate.kind == Kind::network)
            for (Index i : network_levels(*gate.network, context))
                own.push_back(node_of(gate.inputs[i]));
        else
            for (Edge input : gate.inputs) own.push_back(node_of(input));
        std::erase(own, 0);
        leaves_[node] = 0;
        for (Index input : own) {
            leaves_[node] = std::min(leaves_[node] + leaves_[input], 1e300);
        }
    }
    colour();
}

/// Tells nodes apart by what lies under and over them, and breaks every tie by that.
void Orders::colour() {
    std::vector<std::uint64_t> colours(module_.nodes(), 1), above(module_.nodes());
    for (int round = 0; round < colour_rounds; ++round) {
        for (Index node = module_.first_gate(); node < module_.nodes(); ++node) {
            const Gate& gate = module_.gate(node);
            std::uint64_t sum = mix(colours[node] + 8 * gate.need + static_cast<Index>(gate.kind));
            for (Edge input : gate.inputs) sum += mix(colours[node_of(input)] + negated(input));
            colours[node] = mix(sum);
        }
        for (Index node = module_.nodes(); node--;) {
            colours[node] = mix(colours[node] + std::exchange(above[node], 0));
            for (Index input : inputs_[node]) above[input] += mix(~colours[node]);
        }
    }
    for (Index node = module_.first_gate(); node < module_.nodes(); ++node)
        if (module_.gate(node).kind != Kind::network)
            std::ranges::stable_sort(inputs_[node], {}, [&](Index n) { return colours[n]; });
    by_colour_.resize(module_.size);
    std::iota(by_colour_.begin(), by_colour_.end(), 1);
    std::ranges::stable_sort(by_colour_, {}, [&](Index n) { return colours[n]; });
}

/// The variables as a walk meets them that takes the inputs of each gate by rising key.
template <class Key>
Order Orders::depth_first(const Key& key, std::vector<Index>* gates) const {
    Order order;
    std::vector<bool> seen(module_.nodes());
    std::vector<std::pair<Index, bool>> stack{{node_of(module_.top), false}};
    while (!stack.empty()) {
        const auto [node, finished] = stack.back();
        stack.pop_back();
        if (finished && gates) gates->push_back(node);
        if (seen[node]) continue;
        seen[node] = true;
        if (!module_.is_gate(node)) {
            order.push_back(node);
            continue;
        }
        auto inputs = inputs_[node];
        if (module_.gate(node).kind != Kind::network) std::ranges::stable_sort(inputs, {}, key);
        stack.emplace_back(node, true);
        for (std::size_t i = inputs.size(); i--;) stack.emplace_back(inputs[i], false);
    }
    return order;
}

std::vector<Index> Orders::schedule() const {
    std::vector<Index> gates;
    depth_first([&](Index n) { return -leaves_[n]; }, &gates);
    return gates;
}

/// A walk that goes on with the input that is best tied to the variables already placed.
Order Orders::by_overlap(bool large_first) const {
    const std::size_t words = module_.size / 64 + 1;
    std::vector<std::uint64_t> under(module_.nodes() * words), placed(words);
    for (Index node = 1; node < module_.nodes(); ++node) {
        if (!module_.is_gate(node)) under[node * words + node / 64] = std::uint64_t{1} << node % 64;
        for (Index input : inputs_[node])
            for (std::size_t w = 0; w < words; ++w)
                under[node * words + w] |= under[input * words + w];
    }
    Order order;
    std::vector<Index> stack{node_of(module_.top)};
    while (!stack.empty()) {
        context_.poll();
        const Index node = stack.back();
        if (!module_.is_gate(node)) {
            placed[node / 64] |= std::uint64_t{1} << node % 64;
            order.push_back(node);
        }
        Index best = none;
        std::pair<double, double> least;
        for (Index input : inputs_[node]) {
            double old = 0, fresh = 0;
            for (std::size_t w = 0; w < words; ++w) {
                old += std::popcount(under[input * words + w] & placed[w]);
                fresh += std::popcount(under[input * words + w] & ~placed[w]);
            }
            const std::pair key{-old / (old + fresh), large_first ? -fresh : fresh};
            if (fresh > 0 && (best == none || key < least)) best = input, least = key;
        }
        if (best == none)
            stack.pop_back();
        else
            stack.push_back(best);
    }
    return order;
}

/// Shares a weight out from the top, takes the variable that gets most, removes it and repeats,
/// after Minato, Ishiura and Yajima (1990).
Order Orders::by_weight() const {
    Order order;
    std::vector<Index> open(module_.nodes(), 1);
    std::vector<double> weights(module_.nodes());
    for (;;) {
        context_.poll();
        for (Index node = module_.first_gate(); node < module_.nodes(); ++node) {
            open[node] = 0;
            for (Index input : inputs_[node]) open[node] += open[input] != 0;
        }
        if (!open.back()) return order;
        std::ranges::fill(weights, 0);
        weights.back() = 1;
        for (Index node = module_.nodes() - 1; module_.is_gate(node); --node)
            if (open[node])
                for (Index input : inputs_[node]) weights[input] += weights[node] / open[node];
        // Rounded, so that the order of a sum breaks no tie.
        const auto weight = [&](Index v) { return open[v] ? static_cast<float>(weights[v]) : -1; };
        order.push_back(std::ranges::max(by_colour_, {}, weight));
        open[order.back()] = 0;
    }
}

/// Draws each node to the middle of the gates that it is part of, after Aloul, Markov and Sakallah
/// (2003).
Order Orders::relaxed(const Order& start) const {
    std::vector<double> places(module_.nodes()), pulls(places.size()), weights(places.size());
    for (Index i = 0; i < start.size(); ++i) places[start[i]] = i;
    std::vector<Index> nodes = start;
    for (Index gate : schedule()) {
        for (Index input : inputs_[gate])
            places[gate] += places[input] / static_cast<double>(inputs_[gate].size());
        nodes.push_back(gate);
    }
    for (int round = 0; round < relaxing_rounds; ++round) {
        context_.poll();
        std::ranges::stable_sort(nodes, {}, [&](Index n) { return static_cast<float>(places[n]); });
        for (Index i = 0; i < nodes.size(); ++i) places[nodes[i]] = i;
        std::ranges::fill(pulls, 0);
        std::ranges::fill(weights, 0);
        for (Index gate = module_.first_gate(); gate < module_.nodes(); ++gate) {
            double middle = places[gate];
            for (Index input : inputs_[gate]) middle += places[input];
            middle /= static_cast<double>(inputs_[gate].size() + 1);
            pulls[gate] += middle, weights[gate] += 1;
            for (Index input : inputs_[gate]) pulls[input] += middle, weights[input] += 1;
        }
        for (Index node : nodes) places[node] = pulls[node] / weights[node];
    }
    std::erase_if(nodes, [&](Index node) { return module_.is_gate(node); });
    return nodes;
}

int Orders::count() const {
    const double edges = std::accumulate(readers_.begin(), readers_.end(), 0.0);
    return edges * module_.size < most_quadratic_work ? 8 : 5;
}

Order Orders::smallest_first() const {
    return depth_first([&](Index n) { return std::pair{leaves_[n], -1.0 * readers_[n]}; });
}

Order Orders::largest_first() const {
    return depth_first([&](Index n) { return std::pair{-leaves_[n], -1.0 * readers_[n]}; });
}

Order Orders::operator()(int rule) const {
    switch (rule) {
        case 0:
            return smallest_first();
        case 1:
            return relaxed(largest_first());
        case 2:
            return reversed(relaxed(smallest_first()));
        case 3:
            return largest_first();
        case 4:
            return relaxed(smallest_first());
        case 5:
            return by_overlap(false);
        case 6:
            return by_overlap(true);
        default:
            return by_weight();
    }
}

}  // namespace sojourn::structure
