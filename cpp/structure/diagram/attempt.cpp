#include "structure/diagram/attempt.hpp"

#include <algorithm>
#include <tuple>

#include "structure/network/network.hpp"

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
      last_level_(module.nodes()),
      collect_at_(least_to_collect) {
    for (Index level = 0; level < order_.size(); ++level) {
        made_[order_[level]] = store_.variable(level);
        last_level_[order_[level]] = level;
    }
    for (Index node = module.first_gate(); node < module.nodes(); ++node)
        for (Edge input : module.gate(node).inputs)
            last_level_[node] = std::max(last_level_[node], last_level_[node_of(input)]);
}

void Attempt::run(std::uint64_t allowed, double bytes_elsewhere) {
    store_.allow(allowed, bytes_elsewhere);
    try {
        while (!done() && store_.effort() <= allowed) {
            build(schedule_[built_]);
            history_.push_back(effort());
            poll_at(16 * ++built_ - 1, context_);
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
    if (gate.kind == Kind::network) {
        connect(node);
    } else {
        if (waiting_.empty()) begin(node);
        for (; !waiting_.empty(); waiting_.pop_back()) {
            collect();
            take_in(node, renamed(waiting_.back(), made_));
            if (gate.kind == Kind::at_least) history_.push_back(effort());
        }
    }
    for (Edge input : gate.inputs)
        if (--readers_[node_of(input)] == 0) made_[node_of(input)] = always;
    made_.resize(module_.nodes());
}

/// The deepest input comes first: it then adds its own nodes, and copies none.
void Attempt::begin(Index node) {
    const Gate& gate = module_.gate(node);
    waiting_ = gate.inputs;
    std::ranges::sort(waiting_, {}, [&](Edge e) {
        const Edge function = renamed(e, made_);
        return std::tuple{store_[function].level, last_level_[node_of(e)], function};
    });
    made_[node] = gate.kind == Kind::any ? never : always;
    if (gate.kind != Kind::at_least) return;
    store_.expect(gate.need * (static_cast<double>(gate.inputs.size()) - gate.need + 1));
    made_.push_back(always);
    made_.insert(made_.end(), gate.need, never);
}

void Attempt::take_in(Index node, Edge input) {
    const Gate& gate = module_.gate(node);
    if (gate.kind == Kind::parity) {
        made_[node] = store_.choose(input, made_[node], made_[node] ^ 1);
    } else if (gate.kind == Kind::at_least) {
        const auto enough = std::span(made_).subspan(module_.nodes());
        const std::size_t later = waiting_.size() - 1;
        if (count_ == none) count_ = std::min<std::size_t>(gate.need, gate.inputs.size() - later);
        for (; count_ > 0 && count_ + later >= gate.need; --count_)
            enough[count_] = store_.choose(input, enough[count_ - 1], enough[count_]);
        count_ = none;
        made_[node] = enough.back();
    } else {
        const Edge flip = gate.kind == Kind::any, a = made_[node] ^ flip, b = input ^ flip;
        const bool small = store_.size() < fits_in_cache;
        made_[node] = (small ? store_.both(a, b) : conjunction_(a, b)) ^ flip;
    }
}

void Attempt::connect(Index node) {
    collect();
    const Gate gate = renamed(module_.gate(node), made_);
    Edges levels = network_levels(*gate.network, context_);
    const Diagram diagram = network_diagram(*gate.network, levels, gate.inputs, context_);
    for (Edge& level : levels) level = gate.inputs[level];
    Work work(context_);
    made_[node] = diagram.unfold(levels, store_, work);
}

void Attempt::collect() {
    if (store_.size() < collect_at_) return;
    store_.keep_only(made_);
    collect_at_ = std::max(least_to_collect, 3 * store_.size());
}

}  // namespace sojourn::structure
