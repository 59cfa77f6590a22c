#include "simulation/runs.hpp"

#include <algorithm>
#include <memory>

#include "shared/parallel.hpp"
#include "simulation/history.hpp"

namespace sojourn::simulation {
namespace {

constexpr Word work_between_polls = 1024, tasks_per_worker = 256;

/// A task's way to learn that it should stop.
class Pulse {
public:
    Pulse(Team& team, std::size_t worker, double done)
        : team_(team), worker_(worker), done_(done) {}

    /// Counts so many events' worth of work.
    bool goes_on(Word work) {
        if ((work_ += work) < work_between_polls) return true;
        work_ = 0;
        if (worker_ == 0) team_.context().poll(done_);
        return !team_.stopping();
    }

private:
    Team& team_;
    std::size_t worker_;
    double done_;
    Word work_ = 0;
};

/// Calls `one(index, worker, pulse)` for each run, until one returns false.
template <class One>
void share_out(Team& team, const Runs& runs, const One& one) {
    const Word tasks = std::min<Word>(runs.count, tasks_per_worker * team.size());
    team.run(tasks, [&](std::size_t task, std::size_t worker) {
        Pulse pulse(team, worker, static_cast<double>(task) / static_cast<double>(tasks));
        for (Word i = task * runs.count / tasks; i < (task + 1) * runs.count / tasks; ++i)
            if (!one(i, worker, pulse)) return;
    });
}

}  // namespace

Word simulate(const Plan& plan, double horizon, std::span<const double> times, const Runs& runs,
              std::span<double> table, std::span<std::int64_t> down, Context& context) {
    Team team(runs.workers, context);
    std::vector<std::unique_ptr<History>> histories(team.size());
    share_out(team, runs, [&](Word i, std::size_t worker, Pulse& pulse) {
        // Each thread allocates its own, so that no two write to one cache line.
        if (!histories[worker]) histories[worker] = std::make_unique<History>(plan, horizon, times);
        History& history = *histories[worker];
        history.start({runs.seed, runs.first + i}, table.subspan(i * plan.columns, plan.columns));
        const Word before = history.events();
        while (history.advance(work_between_polls))
            if (!pulse.goes_on(work_between_polls)) return false;
        return pulse.goes_on(history.events() - before + plan.units.size());
    });
    Word events = 0;
    for (const auto& history : histories) {
        if (!history) continue;
        events += history->events();
        history->ledger().add_down_counts(down);
    }
    return events;
}

void simulate(std::span<const Source> sources, std::span<const double> levels, const Runs& runs,
              std::span<double> table, Context& context) {
    if (sources.empty()) return;
    const Sampler unit_rate(laws::Law({laws::Part(laws::Family::exponential, 1, 0, {1})}));
    const std::size_t width = levels.size() / sources.size();
    Team team(runs.workers, context);
    share_out(team, runs, [&](Word i, std::size_t, Pulse& pulse) {
        const Run run{runs.seed, runs.first + i};
        double* out = table.data() + 2 * i * levels.size();
        for (std::size_t s = 0; s < sources.size(); ++s) {
            const auto& [source, repair, attempt] = sources[s];
            Stream gaps(&unit_rate, source, lane::life), repairs(&repair, source, lane::repair);
            Stream attempts(attempt ? &*attempt : nullptr, source, lane::chance);
            double next = gaps.next(run), count = 0, time = 0;
            for (const double level : levels.subspan(s * width, width)) {
                for (; next <= level; next += gaps.next(run), ++count) {
                    time += repairs.next(run) + (attempt ? attempts.next(run) : 0.0);
                    if (!pulse.goes_on(1)) return false;
                }
                *out++ = count;
                *out++ = time;
            }
        }
        return pulse.goes_on(levels.size());
    });
}

}  // namespace sojourn::simulation
