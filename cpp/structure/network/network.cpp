#include "structure/network/network.hpp"

#include <functional>
#include <queue>
#include <string>

#include "shared/errors.hpp"
#include "structure/network/frontier.hpp"

namespace sojourn::structure {
namespace {

constexpr double bytes_per_node = 8 + 16;
constexpr std::size_t most_nodes = std::size_t{1} << 30, batch = 64;

/// One level: a link between two slots, or whether the vertex in a slot works.
struct Move {
    struct End {
        Index slot = 0, vertex = none;
        bool fresh = false, last_entry = false, last_exit = false;
    };
    End tail, head;
    bool one_way = false, sure = false, needs_source = false, needs_sink = false;
    Index width = 0;

    bool link() const { return head.vertex != none; }
};

std::vector<Move> moves_of(const Network& network, const std::vector<Index>& levels,
                           const Edges& inputs) {
    std::vector<Index> slots(network.vertices(), none), entries(slots.size()), exits(slots.size());
    const auto tally = [&](const Link& link, Index by) {
        exits[link.tail] += by, entries[link.head] += by;
        if (!link.one_way) exits[link.head] += by, entries[link.tail] += by;
    };
    for (Index input : levels)
        if (input < network.links.size()) tally(network.links[input], 1);

    std::priority_queue<Index, std::vector<Index>, std::greater<>> free;
    Index made = 0;
    const auto end_at = [&](Index vertex) {
        const bool fresh = slots[vertex] == none;
        if (fresh && free.empty()) free.push(made++);
        if (fresh) slots[vertex] = free.top(), free.pop();
        return Move::End{slots[vertex], vertex, fresh, !entries[vertex], !exits[vertex]};
    };
    std::vector<Move> moves;
    for (Index input : levels) {
        Move& move = moves.emplace_back();
        if (input < network.links.size()) {
            const Link& link = network.links[input];
            tally(link, ~Index{0});
            move.tail = end_at(link.tail);
            move.head = end_at(link.head);
            move.one_way = link.one_way;
        } else {
            move.tail = end_at(network.fallible[input - network.links.size()]);
        }
        for (const Move::End& end : {move.tail, move.head})
            if (end.last_entry && end.last_exit) free.push(end.slot);
        move.sure = inputs[input] == always;
        move.needs_source = slots[0] != none;
        move.needs_sink = slots[1] != none;
        move.width = made - static_cast<Index>(free.size());
    }
    return moves;
}

/// Makes the move. Returns a constant if that settles the question, and `none` if not.
template <class State>
Edge advance(State& state, const Move& move, bool works) {
    if (!move.link()) {
        if (!works) state.kill(move.tail.slot);
        return none;
    }
    for (const Move::End* end : {&move.tail, &move.head}) {
        if (end->fresh && end->vertex == 0) state.mark_source(end->slot);
        if (end->fresh && end->vertex == 1) state.mark_sink(end->slot);
    }
    if (works && state.join(move.tail.slot, move.head.slot, move.one_way)) return always;
    for (const Move::End* end : {&move.tail, &move.head})
        state.close(end->slot, end->last_entry, end->last_exit);
    const bool cut_off =
        (move.needs_source && !state.has_source()) || (move.needs_sink && !state.has_sink());
    return cut_off ? never : none;
}

/// The distinct states of one level, numbered as they are found.
template <class State>
class Level {
public:
    Buffer<State> states;

    void restart(std::size_t most) {
        states.clear();
        if (states.capacity() < most) states.reserve(2 * most);
        table_.assign(std::bit_ceil(most + most / 4 + 1), none);
        shift_ = 64 - std::countr_zero(table_.size());
    }

    std::size_t slot_of(const State& state) const {
        const std::size_t slot = state.hash() >> shift_;
        prefetch(&table_[slot]);
        return slot;
    }

    Index number(const State& state, std::size_t slot) {
        for (; table_[slot] != none; slot = (slot + 1) & (table_.size() - 1))
            if (states[table_[slot]] == state) return table_[slot];
        states.push_back(state);
        return table_[slot] = static_cast<Index>(states.size() - 1);
    }

private:
    Buffer<Index> table_;
    int shift_ = 0;
};

/// Refuses early: the levels ahead that are as wide as this one will have about as many states.
void reserve_ahead(std::span<const Move> ahead, double states, double state_bytes, double nodes,
                   const Context& context) {
    const auto narrower = [&](const Move& move) { return move.width < ahead[0].width; };
    const auto near = ahead.first(std::min<std::size_t>(ahead.size(), 10'000));
    const auto wide = static_cast<double>(std::ranges::find_if(near, narrower) - near.begin());
    reserve_diagram(context, bytes_per_node * (nodes + states * (1 + wide / 4)) +
                                 states * (3 * state_bytes + 20));
    if (nodes + 3 * states > most_nodes)
        throw LimitError(
            "the decision diagram of this network has more than 2^30 nodes, which is the most that "
            "one can have. Use simulate() for an estimate.");
}

template <class State>
Diagram explore(std::span<const Move> moves, Context& context) {
    Diagram diagram;
    diagram.top = edge_to(1);
    Buffer<State> states{State::empty()};
    Level<State> next;
    std::size_t checked = 0;
    for (std::size_t level = 0; level < moves.size(); ++level) {
        const Move move = moves[level];
        const std::size_t first = diagram.nodes.size(), after = first + states.size();
        if (after > checked + checked / 8) {
            reserve_ahead(moves.subspan(level), static_cast<double>(states.size()), sizeof(State),
                          static_cast<double>(checked = after), context);
        }
        diagram.nodes.resize(after);
        diagram.starts.push_back(static_cast<Index>(after));
        next.restart(2 * states.size() + 1);
        for (std::size_t start = 0; start < states.size(); start += batch) {
            const std::size_t count = 2 * std::min(batch, states.size() - start);
            State found[2 * batch];
            Edge edges[2 * batch];
            std::size_t slots[2 * batch];
            for (std::size_t i = 0; i < count; ++i) {
                found[i] = states[start + i / 2];
                edges[i] = advance(found[i], move, i % 2 == 0 || move.sure);
                slots[i] = next.slot_of(found[i]);
            }
            for (std::size_t i = 0; i < count; ++i)
                if (edges[i] == none) edges[i] = edge_to(after + next.number(found[i], slots[i]));
            for (std::size_t i = 0; i < count; i += 2)
                diagram.nodes[first + start + i / 2] = {edges[i], edges[i + 1]};
            if (start % 0x4000 == 0) context.poll();
        }
        states.swap(next.states);
    }
    return diagram;
}

}  // namespace

Diagram network_diagram(const Network& network, const std::vector<Index>& levels,
                        const Edges& inputs, Context& context) {
    if (levels.empty()) {
        Diagram apart;
        apart.top = never;
        return apart;
    }
    const auto moves = moves_of(network, levels, inputs);
    Index slots = 0;
    for (const Move& move : moves)
        slots = std::max({slots, move.tail.slot + 1, move.head.slot + 1});
    if (std::ranges::none_of(moves, &Move::one_way)) {
        if (slots <= Partition<4, 1>::slots) return explore<Partition<4, 1>>(moves, context);
        if (slots <= Partition<8, 3>::slots) return explore<Partition<8, 3>>(moves, context);
        if (slots <= Partition<8, 8>::slots) return explore<Partition<8, 8>>(moves, context);
    }
    if (slots <= 16) return explore<Reach<std::uint16_t>>(moves, context);
    if (slots <= 32) return explore<Reach<std::uint32_t>>(moves, context);
    if (slots <= 64) return explore<Reach<std::uint64_t>>(moves, context);
    throw LimitError("the network is " + std::to_string(slots) +
                     " nodes across at its widest, and an exact answer is limited to 64. Use "
                     "simulate() for an estimate.");
}

}  // namespace sojourn::structure
