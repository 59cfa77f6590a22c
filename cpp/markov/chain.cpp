#include "markov/chain.hpp"

#include <algorithm>
#include <numeric>

namespace sojourn::markov {

// Tarjan's method, without recursion.
std::vector<State> components(Chain chain) {
    struct Frame {
        State state, order;
        std::int64_t edge;
    };
    const auto n = static_cast<State>(chain.size());
    std::vector<State> component(n, -1), lowest(n, -1), open;
    std::vector<Frame> path;
    State visited = 0, found = 0;
    const auto enter = [&](State state) {
        path.push_back({state, lowest[state] = visited++, chain.starts[state]});
        open.push_back(state);
    };
    for (State root = 0; root < n; ++root) {
        if (lowest[root] < 0) enter(root);
        while (!path.empty()) {
            auto& [state, order, edge] = path.back();
            if (edge == chain.starts[state + 1]) {
                if (lowest[state] == order) {
                    for (; component[state] < 0; open.pop_back()) component[open.back()] = found;
                    ++found;
                }
                path.pop_back();
            } else if (const State next = chain.targets[edge]; lowest[next] < 0) {
                enter(next);
            } else {
                if (component[next] < 0) lowest[state] = std::min(lowest[state], lowest[next]);
                ++edge;
            }
        }
    }
    return component;
}

Rows transposed(Chain chain) {
    Rows into{std::vector<std::int64_t>(chain.size() + 2), std::vector<State>(chain.rates.size()),
              Vector(chain.rates.size())};
    for (const State target : chain.targets) ++into.starts[target + 2];
    std::partial_sum(into.starts.begin(), into.starts.end(), into.starts.begin());
    for (std::size_t i = 0; i < chain.size(); ++i)
        chain.each_move(i, [&](State target, double rate) {
            const auto slot = into.starts[target + 1]++;
            into.targets[slot] = static_cast<State>(i);
            into.rates[slot] = rate;
        });
    into.starts.pop_back();
    return into;
}

Part part_of(Chain chain, std::span<const State> members, std::span<State> places) {
    Part part{{}, Vector(members.size())};
    std::size_t moves = 0;
    for (std::size_t i = 0; i < members.size(); ++i) {
        places[members[i]] = static_cast<State>(i);
        moves += chain.starts[members[i] + 1] - chain.starts[members[i]];
    }
    part.rows.starts.reserve(members.size() + 1);
    part.rows.targets.reserve(moves);
    part.rows.rates.reserve(moves);
    for (std::size_t i = 0; i < members.size(); ++i) {
        chain.each_move(members[i], [&](State target, double rate) {
            if (places[target] < 0)
                part.leaks[i] += rate;
            else
                part.rows.add(places[target], rate);
        });
        part.rows.end_row();
    }
    for (const State state : members) places[state] = -1;
    return part;
}

std::vector<State> closed_classes(Chain chain, std::vector<State> classes) {
    constexpr State left = -1, unnumbered = -2;
    std::vector<State> numbers(chain.size(), unnumbered);
    for (std::size_t i = 0; i < chain.size(); ++i)
        chain.each_move(i, [&](State target, double) {
            if (classes[target] != classes[i]) numbers[classes[i]] = left;
        });
    State count = 0;
    for (State& which : classes) {
        if (numbers[which] == unnumbered) numbers[which] = count++;
        which = numbers[which];
    }
    return classes;
}

std::vector<State> reachable(Chain chain, Values initial) {
    std::vector<State> found;
    std::vector<char> seen(chain.size());
    found.reserve(chain.size());
    const auto reach = [&](State state, double weight) {
        if (weight == 0 || seen[state]) return;
        seen[state] = true;
        found.push_back(state);
    };
    for (std::size_t i = 0; i < chain.size(); ++i) reach(static_cast<State>(i), initial[i]);
    // A pass in the order of the states finds most of them, and reads memory in order.
    std::vector<char> followed(chain.size());
    for (std::size_t i = 0; i < chain.size(); ++i)
        if ((followed[i] = seen[i])) chain.each_move(i, reach);
    for (std::size_t k = 0; k < found.size(); ++k)
        if (!followed[found[k]]) chain.each_move(found[k], reach);
    found.clear();
    for (std::size_t i = 0; i < chain.size(); ++i)
        if (seen[i]) found.push_back(static_cast<State>(i));
    return found;
}

}  // namespace sojourn::markov
