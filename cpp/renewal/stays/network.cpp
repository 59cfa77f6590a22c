#include "renewal/stays/network.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "renewal/outcomes.hpp"
#include "renewal/stays/race.hpp"

namespace sojourn::renewal {
namespace {

double area(const Profile& profile) {
    double total = 0;
    for (std::size_t p = 0; p < profile.size(); ++p) total += sum(profile.masses(p, 1));
    return total;
}

void fill_fixed(Link& link, const Race& race, std::size_t clock, double weight) {
    link.atoms = race.atoms(clock);
    std::vector<double> later(link.atoms.size());
    for (std::size_t k = later.size(); k-- > 0;) {
        later[k] = link.chance += link.atoms[k].mass *= weight;
    }
    for (std::size_t k = 0; k < later.size(); ++k) {
        const Atom& atom = link.atoms[k];
        if (atom.time > 0) link.survival.append(atom.time, Lanes{{later[k]}});
        link.corners.push_back({atom.time, 0, atom.mass});
    }
}

/// A clock's own corners, and those that its rivals leave in its wins, one order smoother.
std::vector<laws::Corner> corners(const Race& race, std::size_t clock, double weight) {
    const Clock& own = race.clocks()[clock];
    std::vector<laws::Corner> found;
    for (const auto [time, order, strength] : own.corners()) {
        found.push_back({time, order, weight * strength * race.survival(time, clock)});
    }
    for (const Clock& rival : race.clocks()) {
        if (&rival == &own) continue;
        const auto add = [&](double time, double order, double strength) {
            if (time > 0) found.push_back({time, order + 1, strength * own.density(time)});
        };
        for (const auto [time, order, strength] : rival.corners()) add(time, order, strength);
        for (const Atom& atom : rival.atoms()) add(atom.time, 0, atom.mass);
    }
    std::erase_if(found, [](const laws::Corner& corner) { return !(corner.strength > 0); });
    return found;
}

void fill_continuous(Link& link, const Race& race, std::size_t clock, double weight,
                     double tolerance) {
    const auto& pieces = race.pieces();
    std::vector<double> later(pieces.size() + 1);
    for (std::size_t p = pieces.size(); p-- > 0;) {
        later[p] = later[p + 1] + pieces[p].cells[clock].remaining[0];
    }
    link.chance = weight * later[0];
    link.survival.reserve(pieces.size());
    double mean = 0;
    for (std::size_t p = 0; p < pieces.size(); ++p) {
        if (later[p] * pieces.back().high <= tolerance * mean) break;
        const Values fit = basis().lobatto_series * pieces[p].cells[clock].remaining;
        Lanes series;
        std::copy_n(fit.begin(), terms, series.begin());
        series[0] += later[p + 1];
        link.survival.append(pieces[p].high, affine(0, weight, series));
        mean += sum(link.survival.masses(p, 1)) / weight;
    }
    link.corners = corners(race, clock, weight);
}

void fill_density(Link& link, const Race& race, std::size_t clock, double weight) {
    for (const Clock& each : race.clocks()) {
        for (const laws::Corner& corner : each.corners()) {
            if (corner.order != std::round(corner.order)) link.rough_times.push_back(corner.time);
        }
    }
    if (link.rough_times.empty()) return;
    link.density = [clocks = race.clocks(), clock, weight](double x, double outlasted) {
        double share = weight;
        for (std::size_t k = 0; k < clocks.size(); ++k) {
            if (k != clock) share *= clocks[k].tails(x).above + clocks[k].atoms_after(outlasted);
        }
        return share > 0 ? share * clocks[clock].density(x) : 0;
    };
}

class Tabulator {
public:
    Tabulator(std::size_t size, const Question& question, double horizon, double tolerance,
              Context& context)
        : has_past_(!question.past.empty()),
          reads_rates_(!question.total && !question.edge_gauge.empty()),
          horizon_(horizon),
          tolerance_(tolerance),
          context_(context),
          seen_(size) {
        network.nodes.resize(size);
    }

    void reach(std::size_t state) {
        if (!seen_[state]) network.reached.push_back(state);
        seen_[state] = true;
    }

    void add_stay(std::size_t state, const Stay& stay, std::size_t first_edge) {
        Node& node = network.nodes[state];
        node.first_link = network.links.size();
        if (!stay.probabilities.empty()) {
            node.rest = 0;
            for (std::size_t k = 0; k < stay.laws.size(); ++k) {
                if (stay.probabilities[k] == 0) continue;
                node.rest += add_race(state, stay, first_edge, k, 1, stay.probabilities[k]);
            }
        } else if (!stay.laws.empty()) {
            node.rest = add_race(state, stay, first_edge, 0, stay.laws.size(), 1);
        }
        node.last_link = network.links.size();
        node.mean = node.rest * horizon_;
        for (const Link& link : network.links_from(state)) {
            node.mean += area(link.survival);
            (link.is_fixed() ? node.has_fixed_link : node.has_continuous_link) = true;
            pieces_ += link.survival.size();
            reach(link.target);
        }
        context_.poll();
        context_.reserve(static_cast<double>(pieces_ * Profile::bytes_per_piece),
                         "the tables of the laws", "Ask for a larger tol.");
    }

    Network network;

private:
    /// Adds the links of `count` exits from `first`. Returns the chance that none is taken.
    double add_race(std::size_t state, const Stay& stay, std::size_t first_edge, std::size_t first,
                    std::size_t count, double weight) {
        const auto clocks = std::span(stay.laws).subspan(first, count);
        const Race race(clocks, stay.age, horizon_, 1, tolerance_, context_);
        const double rest = weight * race.survival(horizon_);
        std::vector<Outcome> late;
        if (has_past_ && rest > 1e-200) late = outcomes(clocks, stay.age + horizon_, context_);
        for (std::size_t k = 0; k < count; ++k) {
            Link fixed{state, stay.targets[first + k], first_edge + first + k}, continuous = fixed;
            fill_fixed(fixed, race, k, weight);
            fill_continuous(continuous, race, k, weight, tolerance_);
            if (reads_rates_ && stay.age == 0) fill_density(continuous, race, k, weight);
            if (!late.empty()) continuous.late = rest * late[k].chance;
            if (fixed.chance > 0) network.links.push_back(std::move(fixed));
            if (continuous.chance + continuous.late > 0)
                network.links.push_back(std::move(continuous));
        }
        return rest;
    }

    bool has_past_, reads_rates_;
    double horizon_, tolerance_;
    Context& context_;
    std::vector<bool> seen_;
    std::size_t pieces_ = 0;
};

}  // namespace

Network tabulate(const Kernel& kernel, const Question& question, double horizon, double tolerance,
                 Context& context) {
    Tabulator tabulator(kernel.size(), question, horizon, tolerance, context);
    std::vector<std::size_t> first_edge{0};
    for (std::size_t i = 0; i < kernel.size(); ++i) {
        first_edge.push_back(first_edge.back() + kernel[i].targets.size());
        if (question.initial[i] > 0 || (!question.past.empty() && question.past[i] > 0)) {
            tabulator.reach(i);
        }
    }
    for (std::size_t k = 0; k < tabulator.network.reached.size(); ++k) {
        const std::size_t state = tabulator.network.reached[k];
        tabulator.add_stay(state, kernel[state], first_edge[state]);
    }
    return std::move(tabulator.network);
}

}  // namespace sojourn::renewal
