#pragma once

#include <vector>

#include "simulation/plan.hpp"

namespace sojourn::simulation {

/// Whether working links join a network's source to its sink, as they fail and come back.
///
/// It remembers the path that it last found, and searches again only when that path breaks, or
/// when there is none and something comes back.
class Network {
public:
    explicit Network(const Graph& graph);

    /// Makes the present state the one that `reset` returns to.
    void keep() { kept_ = now_; }
    void reset() { now_ = kept_; }
    /// Notes the state of one of the gate's inputs. At first all work.
    void set(Index input, bool works);
    bool joined() const { return now_.joined; }

private:
    struct State {
        /// By input, and one more entry that stands for all vertices that cannot fail.
        std::vector<std::uint8_t> working, on_path;
        bool joined = false;
    };
    struct Arc {
        Index from, to, link;
    };

    void search();
    bool works(Index vertex) const { return now_.working[input_of_vertex_[vertex]]; }

    std::vector<Arc> arcs_;
    std::vector<Index> first_arc_, input_of_vertex_, arrived_by_, queue_;
    State now_, kept_;
};

}  // namespace sojourn::simulation
