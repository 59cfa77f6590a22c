#pragma once

#include <optional>
#include <span>
#include <vector>

#include "simulation/agenda.hpp"
#include "simulation/crews.hpp"
#include "simulation/gates.hpp"
#include "simulation/ledger.hpp"
#include "simulation/plan.hpp"
#include "simulation/store.hpp"

namespace sojourn::simulation {

struct Entry {
    double time;
    Index unit, state;
    double repair_time;
    bool system_up;
};

/// One run of a plan after another, from event to event. Each thread needs its own.
///
/// Every unit has a clock, and after them every common cause and every stock. history.cpp has the
/// loop, components.cpp the rules of components, and processes.cpp those of processes.
class History {
public:
    /// With a `log`, the changes of every unit are added to it.
    History(const Plan& plan, double horizon, std::span<const double> times,
            std::vector<Entry>* log = nullptr);

    /// `row` has the plan's columns, and is complete when `advance` has returned false.
    void start(const Run& run, std::span<double> row);

    /// Handles at most that many events, and returns whether the run goes on. Throws ModelError
    /// if time has stopped passing.
    bool advance(Word most);

    /// Of all runs so far.
    Word events() const { return events_; }
    const Ledger& ledger() const { return ledger_; }

private:
    /// What the loop needs of a clock.
    struct Timer {
        /// By lane: lives and repairs. A process reads uniform numbers from the first.
        Stream streams[2];
        Index crews = none, rank = 0;
        /// A component with no spares and in no standby block, in a run with no log or stops.
        bool plain = false;
    };
    /// The rest of a unit.
    struct Status {
        Stream chances;
        Index standby = none, store = none;
        /// How fast its life passes, and what is left of a life or a repair that stands still.
        double pace = 1, left = 0;
        bool running = true;
        /// A process's state, when it entered it, and the edge by which it will leave.
        Index state = 0, edge = none;
        double entered = 0;
    };

    void start_units();
    void handle(Index clock);
    void review(bool planned);
    void require_progress();
    void finish();
    void schedule(Index clock, double delay, bool up) { agenda_.set(clock, now_ + delay, up); }
    void turn(Index unit, bool up) { noticed_ |= gates_.set(unit, up); }
    void mark_failed(Index unit, bool failed) {
        if (without_stops_ && without_stops_->up(unit) == failed)
            noticed_ |= without_stops_->set(unit, !failed) || !gates_.system_up();
    }
    void record(Index unit, Index state, double repair_time);

    void fail(Index unit);
    void begin_repair(Index unit);
    void compete_for_crew(Index unit);
    void pass_crew_on(Index crews);
    void restore(Index unit);
    void assign_duty(Index standby, bool on_call);
    void set_running(Index unit, bool running);
    void strike(Index shock);
    void deliver(Index store);
    void expect_delivery(Index store);

    bool start_process(Index unit);
    void move(Index unit);
    double enter(Index unit, Index state, bool first);
    void earn(Index unit, double until);

    const Plan& plan_;
    const double horizon_;
    std::vector<Entry>* const log_;
    Agenda agenda_;
    Gates gates_;
    /// The same gates with planned stops taken as up, if the plan has any.
    std::optional<Gates> without_stops_;
    Ledger ledger_;
    std::vector<Timer> timers_;
    std::vector<Status> statuses_;
    std::vector<CrewQueue> queues_;
    std::vector<Store> stores_;
    std::vector<Index> down_at_start_;
    Run run_{};
    double now_ = 0, checked_at_ = 0;
    Word events_ = 0, checked_after_ = 0;
    std::size_t open_entries_ = 0;
    bool noticed_ = false;
};

}  // namespace sojourn::simulation
