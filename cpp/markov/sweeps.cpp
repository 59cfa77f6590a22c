#include "markov/sweeps.hpp"

#include <cmath>

#include "markov/dense.hpp"
#include "shared/pages.hpp"
#include "shared/simd.hpp"

namespace sojourn::markov {
namespace {

constexpr std::size_t stages = 32;
constexpr int most_sweeps = 1500, sweeps_between_leaps = 6;
/// Sweeps are given up when so many of them have not cut the change to a third.
constexpr int patience = 120;

/// Adds the source to the inflow.
SOJOURN_VECTORISED void add_source(const Blocks::Block& block, const Sweeps::Source& source,
                                   Values x) noexcept {
    double* inflow = block.inflow.data();
    const std::size_t count = block.inflow.size();
    if (!source.flows.empty()) add_scaled(1, source.flows.data() + block.first, inflow, count);
    if (source.decay > 0) add_scaled(source.decay, x.data() + block.first, inflow, count);
    if (source.levels.empty()) return;
    const double *levels = source.levels.data() + block.first, *exits = block.exits.data();
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) inflow[i] += exits[i] * (levels[i] + source.floor);
}

SOJOURN_VECTORISED void balance(const Blocks::Block& block, const double* x, double floor,
                                double* out, Sweeps::Change& change) noexcept {
    const double *inflow = block.inflow.data(), *exits = block.exits.data();
    const std::size_t count = block.inflow.size();
    double largest = change.largest, net = 0;
#pragma omp simd reduction(max : largest) reduction(+ : net)
    for (std::size_t i = 0; i < count; ++i) {
        const double balanced = inflow[i] / exits[i];
        const double next = exits[i] > 0 && balanced > vanishing ? balanced : 0;
        const double relative = std::abs(next - x[i]) / (next + floor);
        largest = relative > largest ? relative : largest;
        net += (next - x[i]) * exits[i];
        out[i] = next;
    }
    change = {largest, change.net + net};
}

}  // namespace

double largest_ratio(Values u, Values x) {
    double most = 0;
    for (std::size_t i = 0; i < x.size(); ++i)
        most = std::max(most, u[i] / (x[i] + 1e10 * least_resolved));
    return most;
}

Sweeps::Sweeps(const Generator& generator, int workers, Context& context)
    : generator_(generator),
      context_(context),
      blocks_(generator, workers, context),
      tasks_per_stage_((blocks_.tasks() + stages - 1) / stages),
      staged_(blocks_.first_of(tasks_per_stage_)) {}

/// The inflows and the exit rates of a block. The anchor appears as a state with no exit.
void Sweeps::load(const Blocks::Block& block, Values x) const {
    generator_.inflow(x.data(), block.first, block.inflow);
    generator_.exit_rates(block.first, block.exits);
    if (anchor - block.first < block.exits.size()) block.exits[anchor - block.first] = 0;
}

Sweeps::Change Sweeps::sweep(Vector& x, const Source& source, double floor) {
    std::vector<Change> changes(blocks_.tasks());
    const double held = x[anchor];
    const bool in_place = tasks_per_stage_ == 1;
    for (std::size_t first = 0; first < blocks_.tasks(); first += tasks_per_stage_) {
        const std::size_t last = std::min(blocks_.tasks(), first + tasks_per_stage_);
        const std::size_t offset = blocks_.first_of(first);
        blocks_.each(first, last, [&](const Blocks::Block& block) {
            load(block, x);
            add_source(block, source, x);
            if (const std::size_t i = anchor - block.first; i < block.exits.size())
                block.inflow[i] = held, block.exits[i] = 1;
            double* own = x.data() + block.first;
            balance(block, own, floor, in_place ? own : staged_.data() + (block.first - offset),
                    changes[block.task]);
        });
        if (in_place) continue;
        blocks_.each(first, last, [&](const Blocks::Block& block) {
            std::copy_n(staged_.data() + (block.first - offset), block.exits.size(),
                        x.data() + block.first);
        });
    }
    Change all;
    for (const auto [largest, net] : changes) all = {std::max(all.largest, largest), all.net + net};
    return all;
}

/// Whenever the changes shrink by a steady ratio, it leaps to the sum of their geometric series.
template <class IsDone>
bool Sweeps::iterate(Vector& x, const Source& source, double floor, const IsDone& is_done) {
    Vector before;
    double last_net = 0, last_ratio = 0;
    bool steady = false;
    double milestone = infinity;
    int deadline = patience;
    for (int count = 0, since_leap = 0; count < deadline; ++count, ++since_leap) {
        const bool leaps = steady && since_leap >= sweeps_between_leaps;
        if (leaps) before = x;
        const Change change = sweep(x, source, floor);
        if (!std::isfinite(change.net)) return false;
        if (is_done(change.largest)) return true;
        if (change.largest < milestone)
            milestone = change.largest / 3, deadline = std::min(count + patience, most_sweeps);
        const double ratio = change.net / last_net;
        steady =
            ratio > 0.3 && ratio < 1 - 1e-6 && std::abs(ratio - last_ratio) < 0.05 * (1 - ratio);
        last_net = change.net, last_ratio = ratio;
        if (!leaps || !steady) continue;
        blocks_.each([&, rest = ratio / (1 - ratio)](const Blocks::Block& block) {
            for (std::size_t i = block.first; i < block.first + block.exits.size(); ++i)
                x[i] = std::max(x[i] + rest * (x[i] - before[i]), x[i] / 2);
        });
        since_leap = 0;
    }
    return false;
}

bool Sweeps::converge(Vector& x, const Source& source, double floor, double goal) {
    return iterate(x, source, floor, [&](double change) {
        context_.poll(0.8 * std::clamp(std::log(change) / std::log(goal), 0.0, 1.0));
        return change <= goal;
    });
}

Vector Sweeps::supersolution(Values x, double floor) {
    const Source source{{}, x, floor};
    Vector u = zeros_on_large_pages(x.size()), least(blocks_.tasks());
    int wait = 0;
    const bool found = iterate(u, source, floor, [&](double change) {
        if (change > 0.03 || --wait > 0) return false;
        wait = 4;
        std::ranges::fill(least, infinity);
        blocks_.each([&](const Blocks::Block& block) {
            load(block, u);
            for (std::size_t i = 0, j = block.first; i < block.exits.size(); ++i, ++j)
                if (block.exits[i] > 0)
                    least[block.task] =
                        std::min(least[block.task],
                                 (u[j] - block.inflow[i] / block.exits[i]) / (x[j] + floor));
        });
        return std::ranges::min(least) > 0.2;
    });
    return found ? u : Vector();
}

double Sweeps::error_in_units_of(Values u, Values x, const Source& source) {
    Vector most(blocks_.tasks());
    blocks_.each([&](const Blocks::Block& block) {
        load(block, u);
        const Vector into_u(block.inflow.begin(), block.inflow.end());
        generator_.inflow(x.data(), block.first, block.inflow);
        add_source(block, source, x);
        double largest = most[block.task];
        for (std::size_t i = 0, j = block.first; i < block.exits.size(); ++i, ++j) {
            const double exit = block.exits[i], outflow = exit * x[j];
            const double residual = std::abs(block.inflow[i] - outflow) + 2 * epsilon * outflow;
            const double slack = exit * u[j] * (1 - 8 * epsilon) - into_u[i];
            if (exit > 0) largest = slack > 0 ? std::max(largest, residual / slack) : infinity;
        }
        most[block.task] = largest;
    });
    return std::ranges::max(most);
}

Vector Sweeps::arrivals(Values x) {
    Vector flows(x.size());
    blocks_.each([&](const Blocks::Block& block) {
        generator_.exit_rates(block.first, block.exits);
        if (anchor - block.first >= block.exits.size() && std::ranges::count(block.exits, 0) == 0)
            return;
        load(block, x);
        for (std::size_t i = 0; i < block.exits.size(); ++i)
            if (block.exits[i] == 0) flows[block.first + i] = block.inflow[i];
    });
    return flows;
}

Vector Sweeps::net_flows(Values x) {
    Vector flows(x.size());
    blocks_.each([&](const Blocks::Block& block) {
        generator_.inflow(x.data(), block.first, block.inflow);
        generator_.exit_rates(block.first, block.exits);
        for (std::size_t i = 0, j = block.first; i < block.exits.size(); ++i, ++j)
            flows[j] = block.inflow[i] - block.exits[i] * x[j];
    });
    return flows;
}

double Sweeps::slowest_exit() {
    Vector slowest(blocks_.tasks(), infinity);
    blocks_.each([&](const Blocks::Block& block) {
        generator_.exit_rates(block.first, block.exits);
        for (const double exit : block.exits)
            if (exit > 0) slowest[block.task] = std::min(slowest[block.task], exit);
    });
    return std::ranges::min(slowest);
}

std::size_t Sweeps::busiest(Values x) {
    std::vector<std::pair<double, std::size_t>> best(blocks_.tasks(), {0, 0});
    blocks_.each([&](const Blocks::Block& block) {
        generator_.exit_rates(block.first, block.exits);
        for (std::size_t i = 0, j = block.first; i < block.exits.size(); ++i, ++j)
            if (const double flow = x[j] * block.exits[i]; flow > best[block.task].first)
                best[block.task] = {flow, j};
    });
    return std::ranges::max(best).second;
}

}  // namespace sojourn::markov
