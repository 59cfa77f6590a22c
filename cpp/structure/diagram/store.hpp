#pragma once

#include "structure/diagram/diagram.hpp"

namespace sojourn::structure {

/// Decision diagrams under construction: equal nodes are one, and operations are remembered.
///
/// An edge is either a function, with the constants `always` and `never`, or a family of sets of
/// levels (a zero-suppressed diagram), in which `always` holds just the empty set and `never`
/// nothing. A node is made after those it leads to. No operation recurses.
class Store final : public Chooser {
public:
    struct Node {
        Index level;
        Edge high, low;
    };
    /// Thrown when `effort()` passes the allowance. The store stays valid.
    struct Tired {};

    /// `elsewhere` is the memory that the same piece of work holds outside this store.
    explicit Store(Context& context, double elsewhere = 0);

    std::size_t size() const { return nodes_.size(); }
    const Node& operator[](Edge edge) const { return nodes_[node_of(edge)]; }
    std::uint64_t effort() const { return effort_; }
    double bytes() const;
    void allow(std::uint64_t effort, double elsewhere);

    Edge variable(Index level) { return decision(level, always, never); }
    Edge decision(Index level, Edge high, Edge low);
    Edge both(Edge a, Edge b);
    Edge choose(Edge test, Edge high, Edge low) override;
    void expect(double choices) override;

    /// The sets of `with`, each with `level` added, and those of `without`.
    Edge family(Index level, Edge with, Edge without);
    Edge difference(Edge family, Edge removed);

    /// Drops every node that `roots` do not lead to, and renumbers them.
    void keep_only(std::span<Edge> roots);
    Diagram finished(Edge top, Index levels) const;

private:
    friend class Conjunction;

    struct Key {
        Edge a, b, c;
        bool operator==(const Key&) const = default;
    };
    struct Memo {
        Key key;
        Edge result;
    };
    struct Frame {
        Key key, low;
        Index level;
        Edge high, flip;
    };
    struct Both;
    struct Choice;
    struct Without;

    static std::uint64_t hash(Node node) {
        return node.level * 0x9e3779b97f4a7c15 + node.high * 0xc2b2ae3d27d4eb4f +
               node.low * 0xd6e8feb86659fd93;
    }
    /// What is left of a function with the variable of `level` up, and down.
    std::pair<Edge, Edge> sides(Edge edge, Index level) const {
        const Node& node = (*this)[edge];
        if (node.level != level) return {edge, edge};
        return {node.high ^ (edge & 1), node.low ^ (edge & 1)};
    }
    void prefetch_slot(Node node) const { prefetch(&table_[hash(node) >> table_shift_]); }
    void prefetch_match(Node node) const {
        prefetch(&nodes_[static_cast<Index>(table_[hash(node) >> table_shift_])]);
    }

    template <class Operation>
    Edge apply(Key key);
    Edge find(Node node);
    void index_nodes(std::size_t capacity);
    void check_in();
    std::vector<Index> marked(std::span<const Edge> roots) const;
    Memo& memo(Key key);

    Context& context_;
    double elsewhere_;
    Buffer<Node> nodes_;
    /// Open addressing. An entry has the hash of a node above its number, and 0 is free.
    Buffer<std::uint64_t> table_;
    Buffer<Memo> memos_;
    std::vector<Frame> stack_;
    int table_shift_ = 0, memo_shift_ = 0;
    std::uint64_t effort_ = 0, allowance_ = ~std::uint64_t{0};
};

}  // namespace sojourn::structure
