#include "structure/attempt.hpp"

#include <algorithm>

#include "structure/network.hpp"

namespace sojourn::structure {
namespace {

constexpr std::size_t least_to_collect = 400'000, fits_in_cache = 4096;

}  // namespace

Attempt::Attempt(const Formula& module, const std::vector<Index>& schedule, Order order,
                 Context& context)
    : module_(module),
      schedule_(schedule),
      order_(std::move(order)),
      context_(context),
      store_(context),
      made_(module.nodes(), always),
      readers_(module.readers()),
      collect_at_(least_to_collect) {
    for (Index level = 0; level < order_.size(); ++level)
        made_[order_[level]] = store_.variable(level);
}

void Attempt::run(std::uint64_t allowed, double bytes_elsewhere) {
    store_.allow(allowed, bytes_elsewhere);
    try {
        while (!done() && store_.effort() <= allowed) {
            build(schedule_[history_.size()]);
            history_.push_back(effort());
            poll_at(16 * history_.size() - 1, context_);
        }
    } catch (const Store::Tired&) {
        // The gate in hand is taken up again by the next run.
    }
}

Built Attempt::result() const {
    return {store_.finished(renamed(module_.top, made_), static_cast<Index>(order_.size())),
            order_};
}

void Attempt::build(Index node) {
    const Gate& gate = module_.gate(node);
    if (junction(gate.kind)) {
        join(node);
    } else {
        collect();
        made_[node] = other_gate(renamed(gate, made_));
    }
    for (Edge input : gate.inputs)
        if (--readers_[node_of(input)] == 0) made_[node_of(input)] = always;
}

/// At the bottom an input adds its own nodes, and copies none.
void Attempt::deepest_first(Edges& functions) const {
    std::ranges::stable_sort(functions, std::greater{}, [&](Edge e) { return store_[e].level; });
}

void Attempt::join(Index node) {
    const Gate& gate = module_.gate(node);
    const Edge flip = gate.kind == Kind::any;
    if (waiting_.empty()) {
        waiting_ = gate.inputs;
        std::ranges::sort(waiting_, {}, [&](Edge e) {
            return std::pair{store_[renamed(e, made_)].level, renamed(e, made_)};
        });
        made_[node] = always ^ flip;
    }
    for (; !waiting_.empty(); waiting_.pop_back()) {
        collect();
        const Edge a = made_[node] ^ flip, b = renamed(waiting_.back(), made_) ^ flip;
        made_[node] =
            (store_.size() < fits_in_cache ? store_.both(a, b) : conjunction_(a, b)) ^ flip;
    }
}

Edge Attempt::other_gate(Gate gate) {
    if (gate.kind == Kind::network) {
        Edges levels = network_levels(*gate.network, context_);
        const Diagram diagram = network_diagram(*gate.network, levels, gate.inputs, context_);
        for (Edge& level : levels) level = gate.inputs[level];
        Work work(context_);
        return diagram.unfold(levels, store_, work);
    }
    deepest_first(gate.inputs);
    if (gate.kind == Kind::parity) {
        Edge even = always;
        for (Edge input : gate.inputs) even = store_.choose(input, even, even ^ 1);
        return even;
    }
    std::ranges::reverse(gate.inputs);
    Edges missing(gate.need + 1, never);
    missing[0] = always;
    return unfold_count(gate.inputs, gate.need, std::move(missing), store_);
}

void Attempt::collect() {
    if (store_.size() < collect_at_) return;
    store_.keep_only(made_);
    collect_at_ = std::max(least_to_collect, 3 * store_.size());
}

}  // namespace sojourn::structure
