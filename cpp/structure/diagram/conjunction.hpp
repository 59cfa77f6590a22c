#pragma once

#include <functional>
#include <queue>

#include "structure/diagram/store.hpp"

namespace sojourn::structure {

/// `Store::both`, a level at a time. In a large store nearly every step misses the cache, and the
/// steps of one level can wait for memory together.
class Conjunction {
public:
    explicit Conjunction(Store& store) : store_(store) {}

    /// After `Store::Tired`, the same call goes on where it stopped.
    Edge operator()(Edge a, Edge b);
    double bytes() const;

private:
    struct Pair {
        Edge a, b;
        bool operator==(const Pair&) const = default;
    };
    struct Request {
        Pair pair;
        Index side;
    };
    struct Run {
        Index level, first;
    };

    void ask(Request request);
    void merge_requests(const std::vector<Request>& requests);
    void split(Run run);
    void reduce(Run run, Index end);
    Edge resolved(Edge side) const;

    Store& store_;
    Pair asked_{none, none};
    std::vector<std::vector<Request>> requests_;
    std::priority_queue<Index, std::vector<Index>, std::greater<>> levels_;
    std::vector<Run> runs_;
    /// The distinct pairs of the level in hand, and their hash table.
    Buffer<Pair> pairs_;
    Buffer<Index> table_;
    /// Pair i has the sides 2i and 2i + 1: each an edge, or another pair's number with the top bit
    /// set. Once it is reduced, side 2i is its result.
    Buffer<Edge> sides_;
};

}  // namespace sojourn::structure
