#include "simulation/gates.hpp"

#include <numeric>

namespace sojourn::simulation {

Gates::Gates(const Circuit& circuit)
    : circuit_(circuit),
      nodes_(circuit.size + circuit.kinds.size()),
      networks_(circuit.graphs.begin(), circuit.graphs.end()) {
    link_readers();
    for (Index gate = 0; gate < circuit.kinds.size(); ++gate) {
        Node& node = nodes_[circuit.size + gate];
        const GateKind kind = circuit.kinds[gate];
        const Index first = circuit.starts[gate], count = circuit.starts[gate + 1] - first;
        node.surplus =
            -static_cast<std::int32_t>(kind == GateKind::at_least ? circuit.needs[gate] : count);
        for (Index i = 0; i < count; ++i) {
            const bool works = up(circuit.inputs[first + i]);
            node.surplus += works;
            if (kind == GateKind::network) networks_[circuit.needs[gate]].set(i, works);
        }
        node.up = value(gate);
    }
    nodes_.back().watched = true;
    at_start_ = nodes_;
    for (Network& network : networks_) network.keep();
}

void Gates::link_readers() {
    first_reader_.resize(nodes_.size() + 1);
    for (const Index input : circuit_.inputs) ++first_reader_[input + 1];
    std::partial_sum(first_reader_.begin(), first_reader_.end(), first_reader_.begin());
    readers_.resize(circuit_.inputs.size());
    std::vector<Index> next = first_reader_;
    for (Index gate = 0; gate < circuit_.kinds.size(); ++gate) {
        for (Index i = circuit_.starts[gate]; i < circuit_.starts[gate + 1]; ++i) {
            const Index input = circuit_.inputs[i];
            readers_[next[input]++] = {gate, i - circuit_.starts[gate]};
            const bool alone = first_reader_[input + 1] - first_reader_[input] == 1;
            if (alone && circuit_.kinds[gate] == GateKind::at_least)
                nodes_[input].parent = circuit_.size + gate;
        }
    }
}

void Gates::reset() {
    nodes_ = at_start_;
    path_.clear();
    for (Network& network : networks_) network.reset();
}

bool Gates::value(Index gate) const {
    const std::int32_t surplus = nodes_[circuit_.size + gate].surplus;
    switch (circuit_.kinds[gate]) {
        case GateKind::at_least:
            return surplus >= 0;
        case GateKind::negation:
            return surplus < 0;
        case GateKind::parity:
            return surplus % 2 == 0;
        default:
            return networks_[circuit_.needs[gate]].joined();
    }
}

/// Passes the change of a node on to all that read it. Nodes are taken in their order, so a gate
/// that turns and turns back passes nothing on, and no gate is passed on twice.
bool Gates::spread(Index node) {
    bool noticed = false;
    for (pending_.push(node); !pending_.empty();) {
        const Index changed = pending_.top();
        bool turned = false;
        for (; !pending_.empty() && pending_.top() == changed; pending_.pop()) turned = !turned;
        if (!turned) continue;
        nodes_[changed].changed = clock_;
        noticed |= nodes_[changed].watched;
        for (Index r = first_reader_[changed]; r < first_reader_[changed + 1]; ++r) {
            const auto [gate, input] = readers_[r];
            Node& reader = nodes_[circuit_.size + gate];
            reader.surplus += up(changed) ? 1 : -1;
            if (circuit_.kinds[gate] == GateKind::network)
                networks_[circuit_.needs[gate]].set(input, up(changed));
            if (value(gate) == reader.up) continue;
            reader.up = !reader.up;
            reader.turned_by = changed;
            pending_.push(circuit_.size + gate);
        }
    }
    return noticed;
}

Index Gates::blamed_input(Index gate) const {
    const Node& node = nodes_[circuit_.size + gate];
    const GateKind kind = circuit_.kinds[gate];
    const bool any = kind == GateKind::negation || kind == GateKind::parity;
    const auto agrees = [&](Index input) { return any || up(input) == node.up; };
    if (node.turned_by != none && agrees(node.turned_by)) return node.turned_by;
    Index latest = none;
    for (Index i = circuit_.starts[gate]; i < circuit_.starts[gate + 1]; ++i) {
        const Index input = circuit_.inputs[i];
        if (agrees(input) && (latest == none || nodes_[input].changed > nodes_[latest].changed))
            latest = input;
    }
    return latest;
}

Index Gates::culprit() {
    for (const Index node : path_) nodes_[node].watched = false;
    path_.clear();
    if (system_up()) return none;
    auto node = static_cast<Index>(nodes_.size() - 1);
    while (node >= circuit_.size) {
        node = nodes_[node].turned_by = blamed_input(node - circuit_.size);
        if (node == none) break;
        nodes_[node].watched = true;
        path_.push_back(node);
    }
    return node;
}

}  // namespace sojourn::simulation
