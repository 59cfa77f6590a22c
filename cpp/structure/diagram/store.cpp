#include "structure/diagram/store.hpp"

#include <algorithm>
#include <bit>

#include "shared/errors.hpp"

namespace sojourn::structure {
namespace {

constexpr std::size_t least_capacity = 64, most_nodes = std::size_t{1} << 30;
constexpr double bytes_per_node = 12 + 16 + 4;
constexpr std::uint64_t between_checks = 0xfff, hash_bits = ~std::uint64_t{0} << 32;

}  // namespace

// An operation settles a key at once, or brings it into a standard form and splits it by level.

struct Store::Both {
    static Edge settle(const Store&, Key& key, Edge&) {
        if (key.a == always || key.a == key.b) return key.b;
        return key.a == never || (key.a ^ key.b) == 1 ? never : none;
    }
    static Key ordered(Edge a, Edge b) { return {std::min(a, b), std::max(a, b), never}; }
    static Index split(const Store& store, Key key, Key& high, Key& low) {
        const Node &a = store[key.a], &b = store[key.b];
        const Index level = std::min(a.level, b.level);
        const auto [a1, a0] = store.sides(key.a, level);
        const auto [b1, b0] = store.sides(key.b, level);
        high = ordered(a1, b1);
        low = ordered(a0, b0);
        return level;
    }
    static constexpr auto join = &Store::decision;
};

struct Store::Choice {
    static Edge settle(const Store&, Key& key, Edge& flip) {
        auto& [test, high, low] = key;
        if (negated(test)) key = {test ^ 1, low, high};
        if (test == always) return high;
        if (node_of(high) == node_of(test)) high = high == test ? always : never;
        if (node_of(low) == node_of(test)) low = low == test ? never : always;
        if (high == low) return high;
        if (constant(high) && constant(low)) return test ^ high;
        flip = high & 1;
        high ^= flip;
        low ^= flip;
        return none;
    }
    static Index split(const Store& store, Key key, Key& high, Key& low) {
        const Node &a = store[key.a], &b = store[key.b], &c = store[key.c];
        const Index level = std::min({a.level, b.level, c.level});
        std::tie(high.a, low.a) = store.sides(key.a, level);
        std::tie(high.b, low.b) = store.sides(key.b, level);
        std::tie(high.c, low.c) = store.sides(key.c, level);
        return level;
    }
    static constexpr auto join = &Store::decision;
};

struct Store::Without {
    static Edge settle(const Store& store, Key& key, Edge&) {
        if (key.a == never) return never;
        while (store[key.b].level < store[key.a].level) key.b = store[key.b].low;
        if (key.a == key.b) return never;
        return key.b == never ? key.a : none;
    }
    static Index split(const Store& store, Key key, Key& high, Key& low) {
        const Node &a = store[key.a], &b = store[key.b];
        high = {a.high, a.level == b.level ? b.high : never, none};
        low = {a.low, a.level == b.level ? b.low : key.b, none};
        return a.level;
    }
    static constexpr auto join = &Store::family;
};

Store::Store(Context& context, double elsewhere) : context_(context), elsewhere_(elsewhere) {
    nodes_.push_back({none, always, always});
    index_nodes(least_capacity);
}

double Store::bytes() const { return bytes_per_node * static_cast<double>(table_.size() / 2); }

void Store::allow(std::uint64_t effort, double elsewhere) {
    allowance_ = effort;
    elsewhere_ = elsewhere;
}

void Store::expect(double choices) {
    reserve_diagram(context_, elsewhere_ + bytes_per_node * choices);
}

void Store::check_in() {
    context_.poll();
    if (effort_ > allowance_) throw Tired{};
}

Store::Memo& Store::memo(Key key) { return memos_[hash({key.a, key.b, key.c}) >> memo_shift_]; }

/// Makes room for `capacity` nodes, a power of two, and forgets the operations.
void Store::index_nodes(std::size_t capacity) {
    expect(static_cast<double>(capacity));
    if (capacity > most_nodes)
        throw LimitError(
            "the decision diagram of this structure has more than 2^30 nodes, which is the most "
            "that one can have. Use simulate() for an estimate.");
    const auto refill = [&](auto& buffer, std::size_t count, auto blank) {
        if (buffer.capacity() != count) std::decay_t<decltype(buffer)>().swap(buffer);
        buffer.resize(count);
        for (std::size_t i = 0; i < count; i += 1 << 20) {
            std::fill_n(&buffer[i], std::min<std::size_t>(1 << 20, count - i), blank);
            if (i) context_.poll();
        }
        return 64 - std::countr_zero(count);
    };
    nodes_.reserve(capacity);
    memo_shift_ = refill(memos_, capacity / 4, Memo{{none, none, none}, none});
    table_shift_ = refill(table_, 2 * capacity, std::uint64_t{0});
    for (std::size_t n = 1; n < size(); ++n) {
        if (n + 16 < size()) prefetch_slot(nodes_[n + 16]);
        const std::uint64_t code = hash(nodes_[n]);
        std::size_t slot = code >> table_shift_;
        while (table_[slot]) slot = (slot + 1) & (table_.size() - 1);
        table_[slot] = (code & hash_bits) | n;
        poll_at(n, context_);
    }
}

Edge Store::find(Node node) {
    if (2 * size() == table_.size()) index_nodes(table_.size());
    const std::uint64_t code = hash(node);
    std::size_t slot = code >> table_shift_;
    for (; table_[slot]; slot = (slot + 1) & (table_.size() - 1)) {
        if ((table_[slot] ^ code) & hash_bits) continue;
        const auto n = static_cast<Index>(table_[slot]);
        const Node& old = nodes_[n];
        if (old.level == node.level && old.high == node.high && old.low == node.low)
            return edge_to(n);
    }
    table_[slot] = (code & hash_bits) | size();
    nodes_.push_back(node);
    return edge_to(size() - 1);
}

Edge Store::decision(Index level, Edge high, Edge low) {
    if (high == low) return high;
    const Edge flip = high & 1;
    return find({level, high ^ flip, low ^ flip}) ^ flip;
}

Edge Store::family(Index level, Edge with, Edge without) {
    return with == never ? without : find({level, with, without});
}

template <class Operation>
Edge Store::apply(Key key) {
    stack_.clear();
    for (;;) {
        Edge flip = 0, result = Operation::settle(*this, key, flip);
        if (result == none) {
            prefetch(&(*this)[key.a]);
            prefetch(&(*this)[key.b]);
            if (const Memo& old = memo(key); old.key == key) {
                result = old.result ^ flip;
            } else {
                if ((++effort_ & between_checks) == 0) check_in();
                Frame frame{key, {}, 0, none, flip};
                frame.level = Operation::split(*this, frame.key, key, frame.low);
                prefetch(&memo(frame.low));
                prefetch(&(*this)[frame.low.a]);
                prefetch(&(*this)[frame.low.b]);
                stack_.push_back(frame);
                continue;
            }
        }
        for (;; stack_.pop_back()) {
            if (stack_.empty()) return result;
            const Frame& frame = stack_.back();
            if (frame.high == none) break;
            result = (this->*Operation::join)(frame.level, frame.high, result);
            memo(frame.key) = {frame.key, result};
            result ^= frame.flip;
        }
        stack_.back().high = result;
        key = stack_.back().low;
    }
}

Edge Store::both(Edge a, Edge b) { return apply<Both>(Both::ordered(a, b)); }

Edge Store::choose(Edge test, Edge high, Edge low) { return apply<Choice>({test, high, low}); }

Edge Store::difference(Edge family, Edge removed) {
    return apply<Without>({family, removed, none});
}

std::vector<Index> Store::marked(std::span<const Edge> roots) const {
    std::vector<Index> marks(size());
    for (Edge root : roots) marks[node_of(root)] = 1;
    for (std::size_t n = size(); --n;) {
        if (marks[n]) marks[node_of(nodes_[n].high)] = marks[node_of(nodes_[n].low)] = 1;
        poll_at(n, context_);
    }
    marks[0] = always;
    return marks;
}

void Store::keep_only(std::span<Edge> roots) {
    Edges names = marked(roots);
    std::size_t kept = 1;
    for (std::size_t n = 1; n < size(); ++n) {
        poll_at(n, context_);
        if (!names[n]) continue;
        const Node node = nodes_[n];
        nodes_[kept] = {node.level, renamed(node.high, names), renamed(node.low, names)};
        names[n] = edge_to(kept++);
    }
    for (Edge& root : roots) root = renamed(root, names);
    nodes_.resize(kept);
    index_nodes(std::max(least_capacity, std::min(table_.size() / 2, std::bit_ceil(4 * kept))));
}

Diagram Store::finished(Edge top, Index levels) const {
    Edges names = marked({&top, 1});
    Diagram made;
    made.starts.resize(levels + 1);
    for (std::size_t n = 1; n < size(); ++n)
        if (names[n]) ++made.starts[nodes_[n].level + 1];
    for (Index level = 0; level < levels; ++level) made.starts[level + 1] += made.starts[level];
    made.nodes.resize(made.starts.back());
    std::vector<Index> next = made.starts;
    for (std::size_t n = 1; n < size(); ++n) {
        poll_at(n, context_);
        if (!names[n]) continue;
        const auto [level, high, low] = nodes_[n];
        made.nodes[next[level]] = {renamed(high, names), renamed(low, names)};
        names[n] = edge_to(next[level]++);
    }
    made.top = renamed(top, names);
    return made;
}

}  // namespace sojourn::structure
