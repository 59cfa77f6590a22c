#pragma once

#include <memory>
#include <unordered_map>

#include "structure/basics.hpp"

namespace sojourn::structure {

struct Link {
    Index tail, head;
    bool one_way;
};

/// Vertex 0 is the source and vertex 1 the sink. The inputs of its gate are one for each link, and
/// then one for each vertex in `fallible`.
struct Network {
    std::vector<Link> links;
    std::vector<Index> fallible;

    Index vertices() const;
};

enum class Kind : std::uint8_t { all, any, at_least, parity, network };

constexpr bool junction(Kind kind) { return kind == Kind::all || kind == Kind::any; }
constexpr Kind dual(Kind kind) { return kind == Kind::all ? Kind::any : Kind::all; }

/// `parity` is up when an even number of its inputs are down. Only `at_least` has a `need`.
struct Gate {
    Kind kind;
    Edges inputs;
    Index need = 0;
    std::shared_ptr<const Network> network = {};
};

/// Gates over variables. Nodes 1 to `size` are the variables, and a gate reads earlier nodes only.
///
/// No edge is negated unless the model has a negation.
class Formula {
public:
    explicit Formula(Index variables) : size(variables) {}

    Index size;
    std::vector<Gate> gates;
    Edge top = always;

    Index first_gate() const { return size + 1; }
    Index nodes() const { return first_gate() + static_cast<Index>(gates.size()); }
    bool is_gate(Index node) const { return node > size; }
    const Gate& gate(Index node) const { return gates[node - first_gate()]; }

    /// An edge equal to the gate, with constants and repeats removed and equal gates shared.
    Edge add(Gate gate);
    /// The gate as it is.
    Edge append(Gate gate);

    /// How often each node is read on the way from the top, which counts as read once.
    std::vector<Index> readers() const;
    /// Edges to the variables as themselves, with room for every gate.
    Edges identity() const;

private:
    Edge add_junction(Kind kind, Edges inputs);
    Edge add_at_least(Index need, Edges inputs);
    Edge add_parity(const Edges& inputs);
    Edge shared(Gate gate);

    std::unordered_multimap<std::uint64_t, Index> known_;
};

inline Edge renamed(Edge edge, const Edges& names) { return names[node_of(edge)] ^ (edge & 1); }
Gate renamed(Gate gate, const Edges& names);

/// The network's gate, after removing loose ends and merging links in series and in parallel.
Edge add_network(Formula& formula, const Network& network, const Edges& inputs);

/// An equal formula with nested gates merged, common inputs factored out and twins grouped.
Formula simplified(Formula formula, Context& context);

/// A formula in which each independent group of a junction's inputs has a gate of its own.
Formula with_groups_apart(const Formula& formula);

/// Whether each node is a module: nothing under it is read from outside it.
std::vector<bool> find_modules(const Formula& formula);

}  // namespace sojourn::structure
