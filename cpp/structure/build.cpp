#include "structure/build.hpp"

#include <algorithm>

#include "shared/errors.hpp"
#include "structure/network.hpp"
#include "structure/store.hpp"

namespace sojourn::structure {
namespace {

constexpr std::size_t least_to_collect = 1 << 18;

/// The building of a diagram in one order, which can be paused.
class Attempt {
public:
    Attempt(const Formula& module, const std::vector<Index>& schedule, Order order,
            Context& context)
        : module_(module),
          schedule_(schedule),
          order_(std::move(order)),
          context_(context),
          store_(context),
          made_(module.nodes(), always),
          readers_(module.readers()) {
        for (Index level = 0; level < order_.size(); ++level)
            made_[order_[level]] = store_.variable(level);
    }

    const Order& order() const { return order_; }
    const Store& store() const { return store_; }
    bool done() const { return next_ == schedule_.size(); }
    /// The same for any order at the same point.
    std::pair<std::size_t, std::size_t> progress() const { return {next_, joined_}; }

    void run(std::uint64_t effort, double bytes_elsewhere) {
        store_.allow(effort, bytes_elsewhere);
        try {
            for (; !done(); ++next_) build(schedule_[next_]);
        } catch (const Store::Tired&) {
        }
    }

    Built result() const {
        return {store_.finished(renamed(module_.top, made_), static_cast<Index>(order_.size())),
                order_};
    }

private:
    void build(Index node) {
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

    /// Starts from the bottom, where an input adds its own nodes and copies none.
    void deepest_first(Edges& inputs, const auto& function) const {
        std::ranges::stable_sort(inputs, std::greater{},
                                 [&](Edge e) { return store_[function(e)].level; });
    }

    void join(Index node) {
        const Gate& gate = module_.gate(node);
        const Edge flip = gate.kind == Kind::any;
        if (joined_ == 0) {
            inputs_ = gate.inputs;
            deepest_first(inputs_, [&](Edge e) { return renamed(e, made_); });
            made_[node] = always ^ flip;
        }
        for (; joined_ < inputs_.size(); ++joined_) {
            collect();
            const Edge input = renamed(inputs_[joined_], made_);
            made_[node] = store_.both(made_[node] ^ flip, input ^ flip) ^ flip;
        }
        joined_ = 0;
    }

    Edge other_gate(Gate gate) {
        if (gate.kind == Kind::network) {
            Edges levels = network_levels(*gate.network, context_);
            const Diagram diagram = network_diagram(*gate.network, levels, gate.inputs, context_);
            for (Edge& level : levels) level = gate.inputs[level];
            Work work(context_);
            return diagram.unfold(levels, store_, work);
        }
        deepest_first(gate.inputs, std::identity{});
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

    void collect() {
        if (store_.size() < collect_at_) return;
        store_.keep_only(made_);
        collect_at_ = std::max(least_to_collect, 3 * store_.size());
    }

    const Formula& module_;
    const std::vector<Index>& schedule_;
    Order order_;
    Context& context_;
    Store store_;
    Edges made_, inputs_;
    std::vector<Index> readers_;
    std::size_t next_ = 0, joined_ = 0, collect_at_ = least_to_collect;
};

}  // namespace

Built build_diagram(const Formula& module, Context& context) {
    const Orders orders(module, context);
    const auto schedule = orders.schedule();
    std::vector<std::unique_ptr<Attempt>> field;
    for (std::uint64_t effort = 20000;; effort *= 2) {
        for (int r = 0; r < orders.count(); ++r) {
            if (r == std::ssize(field))
                field.push_back(std::make_unique<Attempt>(module, schedule, orders(r), context));
            field[r]->run(effort, 0);
            if (field[r]->done()) return field[r]->result();
        }
    }
}

}  // namespace sojourn::structure
