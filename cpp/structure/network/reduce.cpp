#include <algorithm>
#include <map>
#include <numeric>

#include "structure/formula.hpp"

namespace sojourn::structure {
namespace {

constexpr Index source = 0, sink = 1;

/// A network that shrinks. What is merged becomes a gate of the formula.
class Reduction {
public:
    Reduction(Formula& formula, const Network& network, const Edges& inputs)
        : formula_(formula), alive_(network.vertices(), always), links_at_(alive_.size()) {
        for (std::size_t i = 0; i < network.fallible.size(); ++i)
            alive_[network.fallible[i]] = inputs[network.links.size() + i];
        for (std::size_t i = 0; i < network.links.size(); ++i) join(network.links[i], inputs[i]);
        std::vector<Index> waiting(alive_.size());
        std::iota(waiting.begin(), waiting.end(), 0);
        while (!waiting.empty()) {
            const Index vertex = waiting.back();
            waiting.pop_back();
            if (vertex > sink && links_at_[vertex].size() <= 2) bypass(vertex, waiting);
        }
    }

    Edge gate() {
        if (links_at_[source].empty() || links_at_[sink].empty()) return never;
        return formula_.add({Kind::all, {alive_[source], alive_[sink], between_the_ends()}});
    }

private:
    enum Way : Index { both_ways, outward, inward };
    /// By the other end and the direction.
    using Links = std::map<std::pair<Index, Way>, Edge>;

    static Way reversed(Way way) {
        return way == both_ways ? way : way == inward ? outward : inward;
    }

    void join(Link link, Edge works) {
        const auto [tail, head, one_way] = link;
        if (tail == head || works == never || alive_[tail] == never || alive_[head] == never)
            return;
        if (one_way && (head == source || tail == sink)) return;
        // Nothing needs to enter the source or to leave the sink.
        const Way way = one_way && tail != source && head != sink ? outward : both_ways;
        const auto [at, fresh] = links_at_[tail].try_emplace({head, way}, works);
        if (!fresh) at->second = formula_.add({Kind::any, {at->second, works}});
        links_at_[head][{tail, reversed(way)}] = at->second;
    }

    void bypass(Index vertex, std::vector<Index>& waiting) {
        const Links own = std::exchange(links_at_[vertex], {});
        for (const auto& [end, works] : own) {
            links_at_[end.first].erase({vertex, reversed(end.second)});
            waiting.push_back(end.first);
        }
        if (own.size() < 2) return;
        const auto [a, way_a] = own.begin()->first;
        const auto [b, way_b] = own.rbegin()->first;
        const bool forth = way_a != outward && way_b != inward;
        const bool back = way_b != outward && way_a != inward;
        if (a == b || !(forth || back)) return;
        const Edges parts{own.begin()->second, own.rbegin()->second, alive_[vertex]};
        join({forth ? a : b, forth ? b : a, forth != back}, formula_.add({Kind::all, parts}));
    }

    Edge between_the_ends() {
        Network rest;
        Edges inputs, vertices;
        for (Index vertex = 0; vertex < alive_.size(); ++vertex) {
            for (const auto& [end, works] : links_at_[vertex]) {
                if (end.second == inward || (end.second == both_ways && end.first < vertex))
                    continue;
                rest.links.push_back({vertex, end.first, end.second == outward});
                inputs.push_back(works);
            }
            if (vertex > sink && !links_at_[vertex].empty() && alive_[vertex] != always) {
                rest.fallible.push_back(vertex);
                vertices.push_back(alive_[vertex]);
            }
        }
        if (inputs.size() == 1) return inputs[0];
        inputs.insert(inputs.end(), vertices.begin(), vertices.end());
        return formula_.append(
            {Kind::network, std::move(inputs), 0, std::make_shared<Network>(std::move(rest))});
    }

    Formula& formula_;
    Edges alive_;
    std::vector<Links> links_at_;
};

}  // namespace

Edge add_network(Formula& formula, const Network& network, const Edges& inputs) {
    return Reduction(formula, network, inputs).gate();
}

}  // namespace sojourn::structure
