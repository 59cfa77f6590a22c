#include "simulation/network.hpp"

#include <algorithm>
#include <numeric>

namespace sojourn::simulation {
namespace {

constexpr Index source = 0, sink = 1;

}  // namespace

Network::Network(const Graph& graph) {
    const auto links = static_cast<Index>(graph.tails.size());
    const auto inputs = static_cast<Index>(links + graph.fallible.size());
    Index vertices = 2;
    for (Index link = 0; link < links; ++link) {
        const Index tail = graph.tails[link], head = graph.heads[link];
        vertices = std::max({vertices, tail + 1, head + 1});
        arcs_.push_back({tail, head, link});
        if (!graph.one_way[link]) arcs_.push_back({head, tail, link});
    }
    for (const Index vertex : graph.fallible) vertices = std::max(vertices, vertex + 1);
    std::ranges::stable_sort(arcs_, {}, &Arc::from);
    first_arc_.resize(vertices + 1);
    for (const Arc& arc : arcs_) ++first_arc_[arc.from + 1];
    std::partial_sum(first_arc_.begin(), first_arc_.end(), first_arc_.begin());
    input_of_vertex_.assign(vertices, inputs);
    for (Index i = links; i < inputs; ++i) input_of_vertex_[graph.fallible[i - links]] = i;
    arrived_by_.resize(vertices);
    now_.working.assign(inputs + 1, true);
    now_.on_path.resize(inputs + 1);
    search();
}

void Network::set(Index input, bool works) {
    now_.working[input] = works;
    if (works != now_.joined && (works || now_.on_path[input])) search();
}

/// Breadth first, so that the path is short and seldom breaks.
void Network::search() {
    std::ranges::fill(arrived_by_, none);
    queue_.assign(works(source), source);
    for (std::size_t i = 0; i < queue_.size() && arrived_by_[sink] == none; ++i) {
        for (Index a = first_arc_[queue_[i]]; a < first_arc_[queue_[i] + 1]; ++a) {
            const Arc& arc = arcs_[a];
            if (arrived_by_[arc.to] != none || !now_.working[arc.link] || !works(arc.to)) continue;
            arrived_by_[arc.to] = a;
            queue_.push_back(arc.to);
        }
    }
    now_.joined = arrived_by_[sink] != none;
    if (!now_.joined) return;
    std::ranges::fill(now_.on_path, false);
    now_.on_path[input_of_vertex_[source]] = true;
    for (Index vertex = sink; vertex != source; vertex = arcs_[arrived_by_[vertex]].from)
        now_.on_path[input_of_vertex_[vertex]] = now_.on_path[arcs_[arrived_by_[vertex]].link] =
            true;
}

}  // namespace sojourn::simulation
