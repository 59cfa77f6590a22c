#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "structure/network/network.hpp"

namespace sojourn::structure {
namespace {

using Order = std::vector<Index>;
using Neighbours = std::vector<std::vector<Index>>;

constexpr double log_states_per_vertex = 1.2;

/// Breadth first. The new neighbours of a vertex come by the number of their own.
Order sweep(const Neighbours& neighbours, Index start) {
    Order order{start};
    std::vector<bool> seen(neighbours.size());
    seen[start] = true;
    for (std::size_t i = 0; i < order.size(); ++i) {
        const auto known = std::ssize(order);
        for (Index next : neighbours[order[i]])
            if (!seen[next]) seen[next] = true, order.push_back(next);
        std::stable_sort(order.begin() + known, order.end(), [&](Index a, Index b) {
            return neighbours[a].size() < neighbours[b].size();
        });
    }
    return order;
}

/// Takes next the vertex that widens the frontier least; of those, the one most tied to it, and
/// then the one that has waited longest, or shortest.
Order grow(const Neighbours& neighbours, Index start, bool oldest) {
    using Rank = std::tuple<int, int, int, Index>;
    const std::size_t size = neighbours.size();
    std::vector<int> open(size), closes(size), met(size);
    std::vector<bool> placed(size);
    for (std::size_t v = 0; v < size; ++v) open[v] = static_cast<int>(neighbours[v].size());
    const auto rank = [&](Index v) {
        const int tied = static_cast<int>(neighbours[v].size()) - open[v];
        return Rank{(open[v] > 0) - closes[v], -tied, oldest ? met[v] : -met[v], v};
    };
    std::set<Rank> waiting{rank(start)};
    int now = 0;
    const auto change = [&](Index v, int& number, int by) {
        waiting.erase(rank(v));
        number += by;
        if (!met[v]) met[v] = ++now;
        waiting.insert(rank(v));
    };
    const auto credit_the_last_neighbour = [&](Index v) {
        if (open[v] != 1) return;
        for (Index last : neighbours[v])
            if (!placed[last]) change(last, closes[last], 1);
    };
    Order order;
    while (!waiting.empty()) {
        const Index vertex = std::get<3>(waiting.extract(waiting.begin()).value());
        placed[vertex] = true;
        order.push_back(vertex);
        for (Index next : neighbours[vertex]) {
            if (placed[next]) {
                --open[next];
                credit_the_last_neighbour(next);
            } else {
                change(next, open[next], -1);
            }
        }
        credit_the_last_neighbour(vertex);
    }
    return order;
}

/// Each link comes with its earlier end, or with its later one.
Order links_along(const Network& network, const Order& vertices, Index size, bool earlier) {
    Order place(size, none), links;
    for (Index i = 0; i < vertices.size(); ++i) place[vertices[i]] = i;
    for (Index i = 0; i < network.links.size(); ++i)
        if (place[network.links[i].tail] != none) links.push_back(i);
    std::ranges::stable_sort(links, {}, [&](Index i) {
        const auto [a, b] = std::minmax(place[network.links[i].tail], place[network.links[i].head]);
        return earlier ? std::pair{a, b} : std::pair{b, a};
    });
    return links;
}

/// Roughly the number of nodes. An end that has been met can lie in any part of the frontier.
double cost(const Network& network, const Order& links, Index size) {
    std::vector<Index> left(size);
    std::vector<bool> met(size);
    for (Index i : links) ++left[network.links[i].tail], ++left[network.links[i].head];
    double total = 0, width = 0;
    for (Index i : links) {
        for (Index end : {network.links[i].tail, network.links[i].head}) {
            width += !met[end];
            met[end] = true;
            width -= --left[end] == 0;
        }
        total += std::exp(log_states_per_vertex * std::min(width, 400 + width / 1e4)) *
                 (met[0] ? 2 : 1) * (met[1] ? 2 : 1);
    }
    return total;
}

}  // namespace

std::vector<Index> link_order(const Network& network, Context& context) {
    const Index size = network.vertices();
    Neighbours neighbours(size);
    for (const Link& link : network.links) {
        neighbours[link.tail].push_back(link.head);
        neighbours[link.head].push_back(link.tail);
    }
    for (auto& list : neighbours) {
        std::ranges::sort(list);
        list.erase(std::unique(list.begin(), list.end()), list.end());
    }
    const Order reached = sweep(neighbours, 0);
    if (std::ranges::find(reached, 1) == reached.end()) return {};

    Order starts{0, 1, reached.back(), sweep(neighbours, reached.back()).back()}, best;
    for (std::size_t i = 1; i < 40; ++i) starts.push_back(reached[i * reached.size() / 40]);
    double least = 0, spent = 0;
    for (Index start : starts) {
        for (const Order& vertices : {sweep(neighbours, start), grow(neighbours, start, true),
                                      grow(neighbours, start, false)}) {
            for (bool earlier : {true, false}) {
                context.poll();
                Order links = links_along(network, vertices, size, earlier);
                if (const double own = cost(network, links, size); best.empty() || own < least)
                    least = own, best = std::move(links);
            }
        }
        spent += 2000.0 * static_cast<double>(network.links.size());
        if (spent > std::min(least, 2e9)) break;
    }
    return best;
}

std::vector<Index> network_levels(const Network& network, Context& context) {
    Order input_of(network.vertices(), none), levels;
    for (Index i = 0; i < network.fallible.size(); ++i)
        input_of[network.fallible[i]] = static_cast<Index>(network.links.size()) + i;
    for (Index i : link_order(network, context)) {
        for (Index end : {network.links[i].tail, network.links[i].head})
            if (input_of[end] != none) levels.push_back(std::exchange(input_of[end], none));
        levels.push_back(i);
    }
    return levels;
}

}  // namespace sojourn::structure
