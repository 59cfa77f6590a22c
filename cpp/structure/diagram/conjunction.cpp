#include "structure/diagram/conjunction.hpp"

#include <algorithm>
#include <bit>

namespace sojourn::structure {
namespace {

constexpr Edge open = Edge{1} << 31;
constexpr Index batch = 48, ahead = 12;

/// `none` unless the answer is plain. `a` is the smaller.
Edge settled(Edge a, Edge b) {
    if (a == always || a == b) return b;
    return a == never || (a ^ b) == 1 ? never : none;
}

}  // namespace

double Conjunction::bytes() const { return 10.0 * static_cast<double>(sides_.capacity()); }

Edge Conjunction::operator()(Edge a, Edge b) {
    const Pair pair{std::min(a, b), std::max(a, b)};
    if (const Edge plain = settled(pair.a, pair.b); plain != none) return plain;
    if (asked_ != pair) {
        asked_ = pair;
        sides_.resize(2);
        ask({pair, 0});
    }
    while (!levels_.empty()) {
        if (runs_.size() % 256 == 255 || sides_.size() > 4096) store_.check_in();
        const Run run{levels_.top(), static_cast<Index>(sides_.size() / 2)};
        levels_.pop();
        merge_requests(requests_[run.level]);
        requests_[run.level].clear();
        if (requests_[run.level].capacity() > 4096) requests_[run.level].shrink_to_fit();
        split(run);
        runs_.push_back(run);
    }
    for (auto end = static_cast<Index>(sides_.size() / 2); !runs_.empty(); runs_.pop_back())
        reduce(runs_.back(), std::exchange(end, runs_.back().first));
    asked_ = {none, none};
    return resolved(sides_[0]);
}

void Conjunction::ask(Request request) {
    const Index level = std::min(store_[request.pair.a].level, store_[request.pair.b].level);
    if (level >= requests_.size()) requests_.resize(level + 1);
    if (requests_[level].empty()) levels_.push(level);
    requests_[level].push_back(request);
}

void Conjunction::merge_requests(const std::vector<Request>& requests) {
    const std::size_t first = sides_.size() / 2, most = 2 * (first + requests.size());
    if (most > sides_.capacity()) {
        store_.expect(static_cast<double>(store_.size() + most));
        sides_.reserve(2 * most);
    }
    table_.assign(std::bit_ceil(2 * requests.size()), none);
    pairs_.clear();
    const int shift = 64 - std::countr_zero(table_.size());
    const auto slot_of = [&](Pair p) { return Store::hash({0, p.a, p.b}) >> shift; };
    for (std::size_t i = 0; i < requests.size(); ++i) {
        if (i + ahead < requests.size()) {
            prefetch(&table_[slot_of(requests[i + ahead].pair)]);
            prefetch(&sides_[requests[i + ahead].side]);
        }
        const auto [pair, side] = requests[i];
        std::size_t slot = slot_of(pair);
        while (table_[slot] != none && pairs_[table_[slot]] != pair)
            slot = (slot + 1) & (table_.size() - 1);
        if (table_[slot] == none) {
            table_[slot] = static_cast<Index>(pairs_.size());
            pairs_.push_back(pair);
        }
        sides_[side] = open | static_cast<Index>(first + table_[slot]);
        poll_at(i, store_.context_);
    }
    sides_.resize(sides_.size() + 2 * pairs_.size());
    store_.effort_ += pairs_.size();
}

void Conjunction::split(Run run) {
    const auto fetch = [&](Pair pair) { prefetch(&store_[pair.a]), prefetch(&store_[pair.b]); };
    const auto count = static_cast<Index>(pairs_.size());
    for (Index start = 0; start < count; start += batch) {
        Request next[2 * batch];
        Index asked = 0;
        for (Index i = start; i < std::min(count, start + batch); ++i) {
            if (i + ahead < count) fetch(pairs_[i + ahead]);
            const auto [a1, a0] = store_.sides(pairs_[i].a, run.level);
            const auto [b1, b0] = store_.sides(pairs_[i].b, run.level);
            Index side = 2 * (run.first + i);
            for (const Pair given : {Pair{a1, b1}, Pair{a0, b0}}) {
                const Pair pair{std::min(given.a, given.b), std::max(given.a, given.b)};
                sides_[side] = settled(pair.a, pair.b);
                fetch(pair);
                next[asked] = {pair, side};
                asked += sides_[side++] == none;
            }
        }
        for (Index i = 0; i < asked; ++i) ask(next[i]);
        poll_at(start / batch * 64 + 63, store_.context_);
    }
}

Edge Conjunction::resolved(Edge side) const {
    return side & open ? sides_[2 * (side ^ open)] : side;
}

void Conjunction::reduce(Run run, Index end) {
    for (Index start = run.first; start < end; start += batch) {
        const Index count = std::min(batch, end - start);
        Store::Node nodes[batch];
        Edge flips[batch];
        for (Index i = 0; i < count; ++i) {
            const Edge high = resolved(sides_[2 * (start + i)]);
            const Edge low = resolved(sides_[2 * (start + i) + 1]);
            flips[i] = high & 1;
            nodes[i] = {run.level, high ^ flips[i], low ^ flips[i]};
            store_.prefetch_slot(nodes[i]);
        }
        for (Index i = 0; i < count; ++i) store_.prefetch_match(nodes[i]);
        for (Index i = 0; i < count; ++i) {
            const Store::Node node = nodes[i];
            sides_[2 * (start + i)] =
                (node.high == node.low ? node.high : store_.find(node)) ^ flips[i];
        }
        poll_at((start - run.first) / batch * 64 + 63, store_.context_);
    }
}

}  // namespace sojourn::structure
