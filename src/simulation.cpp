#include <memory>

#include "laws.hpp"
#include "simulation/history.hpp"
#include "simulation/runs.hpp"

namespace sojourn::bridge {
namespace {

using namespace simulation;

/// The fields of a named tuple of _backend/simulation_types.py. Its NONE becomes `none`.
struct Fields {
    py::handle tuple;

    template <class T>
    T get(const char* name) const {
        return tuple.attr(name).cast<T>();
    }
    Index index(const char* name) const { return static_cast<Index>(get<std::int64_t>(name)); }
    std::vector<double> numbers(const char* name) const { return to_numbers(tuple.attr(name)); }

    template <class T = Index>
    std::vector<T> wholes(const char* name) const {
        const auto array = get<Array<std::int64_t>>(name);
        std::vector<T> values;
        values.reserve(static_cast<std::size_t>(array.size()));
        for (const std::int64_t value : view(array)) values.push_back(static_cast<T>(value));
        return values;
    }

    template <class T>
    std::vector<T> each(const char* name, T (*convert)(Fields)) const {
        std::vector<T> values;
        for (py::handle item : tuple.attr(name)) {
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            values.push_back(convert({item}));
        }
        return values;
    }
};

Sampler to_sampler(Fields parts) { return Sampler(to_law(parts.tuple)); }

Graph to_graph(Fields f) {
    return {f.wholes("tails"), f.wholes("heads"), f.wholes<std::uint8_t>("one_way"),
            f.wholes("fallible")};
}

Circuit to_circuit(Fields f) {
    return {f.index("size"),    f.wholes<GateKind>("kinds"), f.wholes("needs"),
            f.wholes("starts"), f.wholes("inputs"),          f.each("graphs", to_graph)};
}

Unit to_unit(Fields f) {
    return {f.get<Word>("source"),   f.index("blame"), f.index("life"),        f.index("repair"),
            f.get<double>("chance"), f.index("walk"),  f.index("first_reward")};
}

Walk to_walk(Fields f) {
    return {f.numbers("initial"),
            f.wholes<Condition>("conditions"),
            f.wholes<std::uint8_t>("racing"),
            f.numbers("scales"),
            f.wholes("starts"),
            f.wholes("targets"),
            f.wholes("laws"),
            f.numbers("reached"),
            f.numbers("first_reached"),
            f.get<double>("age"),
            f.numbers("state_rewards"),
            f.numbers("edge_rewards"),
            f.get<bool>("occupancy")};
}

Crews to_crews(Fields f) { return {f.wholes("members"), f.index("size")}; }

Standby to_standby(Fields f) {
    return {f.wholes("members"), f.index("needed"), f.get<double>("dormancy"),
            f.get<double>("switch")};
}

Shock to_shock(Fields f) { return {f.wholes("members"), f.get<Word>("source"), f.index("law")}; }

Stock to_stock(Fields f) {
    return {f.wholes("members"), f.get<Word>("source"), f.index("law"), f.get<Word>("size")};
}

Plan to_plan(py::handle plan) {
    const Fields f{plan};
    return {
        to_circuit({plan.attr("circuit")}), f.index("columns"),         f.each("laws", to_sampler),
        f.each("units", to_unit),           f.each("walks", to_walk),   f.each("crews", to_crews),
        f.each("standbys", to_standby),     f.each("shocks", to_shock), f.each("stocks", to_stock)};
}

Seed to_seed(const py::tuple& seed) { return {seed[0].cast<Word>(), seed[1].cast<Word>()}; }

Runs to_runs(Fields f) {
    return {to_seed(f.get<py::tuple>("seed")), f.get<Word>("first"), f.get<Word>("runs"),
            f.get<int>("workers")};
}

py::tuple make_runs(const Plan& plan, double horizon, const Array<double>& times,
                    py::handle batch) {
    const Runs runs = to_runs({batch});
    Array<double> table({static_cast<py::ssize_t>(runs.count), py::ssize_t{plan.columns}});
    std::vector<std::int64_t> down(view(times).size());
    const auto rows = mutable_view(table);
    const py::object progress = batch.attr("progress");
    const Word events = released(progress, [&](Context& context) {
        return simulate(plan, horizon, view(times), runs, rows, down, context);
    });
    return py::make_tuple(table, to_array(std::move(down)), events);
}

Array<double> incidents(py::handle given, const Array<double>& levels, py::handle batch) {
    std::vector<Source> sources;
    for (py::handle item : given) {
        sources.push_back(
            {Fields{item}.get<Word>("source"), to_sampler({item.attr("repair")}), {}});
        if (!item.attr("attempt").is_none())
            sources.back().attempt = to_sampler({item.attr("attempt")});
    }
    const Runs runs = to_runs({batch});
    Array<double> table(std::vector<py::ssize_t>{static_cast<py::ssize_t>(runs.count),
                                                 std::ssize(sources), levels.shape(1), 2});
    const auto rows = mutable_view(table);
    const py::object progress = batch.attr("progress");
    released(progress, [&](Context& c) { simulate(sources, view(levels), runs, rows, c); });
    return table;
}

/// Run 0, a few events at a time.
class Log {
public:
    Log(const Plan& plan, double horizon, const py::tuple& seed)
        : row_(plan.columns), history_(plan, horizon, {}, &entries_) {
        history_.start({to_seed(seed), 0}, row_);
    }

    bool going() const { return going_; }

    py::list read(Word most) {
        going_ = going_ && history_.advance(most);
        py::list found;
        for (const Entry& e : entries_)
            found.append(py::make_tuple(e.time, e.unit, e.state, e.repair_time, e.system_up));
        entries_.clear();
        return found;
    }

private:
    std::vector<double> row_;
    std::vector<Entry> entries_;
    History history_;
    bool going_ = true;
};

/// One stream of run 0.
class Draws {
public:
    Draws(py::handle law, const py::tuple& seed, Word source, Word lane)
        : sampler_(to_law(law)), run_{to_seed(seed), 0}, stream_(&sampler_, source, lane) {}
    Draws(const Draws&) = delete;

    double next() { return stream_.next(run_); }

private:
    Sampler sampler_;
    Run run_;
    Stream stream_;
};

}  // namespace

void bind_simulation(py::module_ module) {
    py::class_<Plan>(module, "Plan").def(py::init(&to_plan));
    py::class_<Log>(module, "Log")
        .def(py::init<const Plan&, double, const py::tuple&>(), py::keep_alive<1, 2>())
        .def("going", &Log::going)
        .def("read", &Log::read);
    py::class_<Draws>(module, "Draws")
        .def(py::init<py::handle, const py::tuple&, Word, Word>())
        .def("next", &Draws::next);
    module.def("runs", make_runs);
    module.def("incidents", incidents);
}

}  // namespace sojourn::bridge
