#pragma once

#include <cstdint>
#include <vector>

#include "simulation/agenda.hpp"
#include "simulation/sampler.hpp"

// A model as numbers. _backend/simulation_types.py says what each field holds.

namespace sojourn::simulation {

namespace lane {
inline constexpr Word life = 0, repair = 1, chance = 2;
}

namespace column {
inline constexpr Index downtime = 0, failures = 1, first_failure = 2, up_since = 3;
}

inline constexpr double same_time = 1 + 1e-12;

enum class Condition : std::uint8_t { up, stopped, failed };
enum class GateKind : std::uint8_t { at_least, negation, parity, network };

struct Graph {
    std::vector<Index> tails, heads;
    std::vector<std::uint8_t> one_way;
    std::vector<Index> fallible;
};

struct Circuit {
    Index size;
    std::vector<GateKind> kinds;
    std::vector<Index> needs, starts, inputs;
    std::vector<Graph> graphs;
};

struct Walk {
    std::vector<double> initial;
    std::vector<Condition> conditions;
    std::vector<std::uint8_t> racing;
    std::vector<double> scales;
    std::vector<Index> starts, targets, laws;
    std::vector<double> reached, first_reached;
    double age;
    std::vector<double> state_rewards, edge_rewards;
    bool occupancy;
    /// The width of the two tables of rewards.
    std::size_t rewards = state_rewards.size() / conditions.size();
};

struct Unit {
    Word source;
    Index blame, life, repair;
    double chance;
    Index walk, first_reward;
};

struct Crews {
    std::vector<Index> members;
    Index size;
};

struct Standby {
    std::vector<Index> members;
    Index needed;
    double dormancy, switch_chance;
};

struct Shock {
    std::vector<Index> members;
    Word source;
    Index law;
};

struct Stock {
    std::vector<Index> members;
    Word source;
    Index law;
    Word size;
};

struct Plan {
    Circuit circuit;
    Index columns;
    std::vector<Sampler> laws;
    std::vector<Unit> units;
    std::vector<Walk> walks;
    std::vector<Crews> crews;
    std::vector<Standby> standbys;
    std::vector<Shock> shocks;
    std::vector<Stock> stocks;

    const Sampler* law(Index index) const {
        return index == none ? &Sampler::endless() : &laws[index];
    }
};

}  // namespace sojourn::simulation
