#include <pybind11/stl.h>

#include <algorithm>
#include <tuple>

#include "bridge.hpp"
#include "structure/diagram/sets.hpp"

namespace sojourn::bridge {
namespace {

using namespace structure;
using Integers = Array<std::int64_t>;
using Numbers = std::vector<Index>;
using GraphLists = std::tuple<Numbers, Numbers, std::vector<bool>, Numbers>;
using Circuit = std::tuple<Index, Integers, Integers, Integers, Integers, std::vector<GraphLists>>;

enum CircuitKind { at_least_gate, not_gate, parity_gate, network_gate };

constexpr auto misfit = "the gates of the circuit do not fit together.";

/// All that these kernels reserve is for diagrams, which have a default budget of their own.
template <class Solve>
auto released(const Solve& solve) {
    Context context = python_context({}, "require_diagram_memory");
    const WithoutGil unlocked;
    Work work(context);
    return solve(work);
}

Edge add_graph(Formula& formula, const GraphLists& graph, const Edges& inputs) {
    const auto& [tails, heads, one_way, fallible] = graph;
    require(heads.size() == tails.size() && one_way.size() == tails.size() &&
                inputs.size() == tails.size() + fallible.size(),
            misfit);
    Network network{{}, fallible};
    for (std::size_t i = 0; i < tails.size(); ++i)
        network.links.push_back({tails[i], heads[i], one_way[i]});
    return add_network(formula, network, inputs);
}

/// Reads only the memory of the arrays, and so needs no GIL.
Formula formula_of(const Circuit& circuit, Context& context) {
    const auto& [size, kind_array, need_array, start_array, input_array, graphs] = circuit;
    const auto kinds = view(kind_array), needs = view(need_array), starts = view(start_array),
               inputs = view(input_array);
    require(!kinds.empty() && needs.size() == kinds.size() && starts.size() == kinds.size() + 1 &&
                starts[0] == 0 && std::ranges::is_sorted(starts) &&
                starts.back() == std::ssize(inputs),
            misfit);
    Formula formula(size);
    Edges edges;
    for (Index i = 1; i <= size; ++i) edges.push_back(edge_to(i));
    for (std::size_t g = 0; g < kinds.size(); ++g) {
        poll_at(g, context);
        Edges own;
        for (auto at = inputs.begin() + starts[g]; at != inputs.begin() + starts[g + 1]; ++at) {
            require(0 <= *at && *at < std::ssize(edges), misfit);
            own.push_back(edges[static_cast<std::size_t>(*at)]);
        }
        const auto need = static_cast<Index>(needs[g]);
        if (kinds[g] == not_gate) {
            require(own.size() == 1, misfit);
            edges.push_back(own[0] ^ 1);
        } else if (kinds[g] == network_gate) {
            require(need < graphs.size(), misfit);
            edges.push_back(add_graph(formula, graphs[need], own));
        } else {
            require(kinds[g] == at_least_gate || kinds[g] == parity_gate, misfit);
            const Kind kind = kinds[g] == parity_gate ? Kind::parity : Kind::at_least;
            edges.push_back(formula.add({kind, std::move(own), need}));
        }
    }
    formula.top = edges.back();
    return formula;
}

Program compiled(const Circuit& circuit, bool by_cases) {
    return released([&](Work& work) {
        return compile(formula_of(circuit, work.context), Cases{by_cases}, work.context);
    });
}

/// Calls `solve(chances, row of the answer, work)` for each row.
template <class Solve>
Array<double> by_rows(const Program& program, const Array<double>& up, const Array<double>& down,
                      std::vector<py::ssize_t> shape, const Solve& solve) {
    require(up.ndim() == 2 && up.shape(1) == program.size && down.size() == up.size(),
            "the chances need one column for each component.");
    const auto rows = static_cast<std::size_t>(up.shape(0));
    shape.insert(shape.begin(), up.shape(0));
    Array<double> answer(shape);
    const auto out = mutable_view(answer);
    const double *p = up.data(), *q = down.data();
    released([&](Work& work) {
        Buffer<Chance> in(program.size);
        for (std::size_t row = 0, width = rows ? out.size() / rows : 0; row < rows; ++row) {
            for (Chance& chance : in) chance = {*p++, *q++};
            solve(in, out.subspan(row * width, width), work);
            if (row % 16 == 15 || in.size() > 1000) work.context.poll();
        }
    });
    return answer;
}

Array<double> evaluate(const Program& program, const Array<double>& up, const Array<double>& down) {
    return by_rows(program, up, down, {2}, [&](Chances in, std::span<double> out, Work& work) {
        const Chance chance = program.evaluate(in, work);
        out[0] = chance.up;
        out[1] = chance.down;
    });
}

template <auto question>
Array<double> each(const Program& program, const Array<double>& up, const Array<double>& down) {
    return by_rows(
        program, up, down, {program.size},
        [&](Chances in, std::span<double> out, Work& work) { (program.*question)(in, out, work); });
}

Array<double> conditional(const Program& program, const Array<double>& up,
                          const Array<double>& down) {
    std::vector<Held> held(program.size);
    return by_rows(program, up, down, {program.size, 2},
                   [&](Chances in, std::span<double> out, Work& work) {
                       program.held(in, held, work);
                       for (std::size_t i = 0; i < held.size(); ++i) {
                           out[2 * i] = held[i].if_up.down;
                           out[2 * i + 1] = held[i].if_down.down;
                       }
                   });
}

py::tuple table(const Program& program, const Array<double>& up, const Array<double>& down,
                const Numbers& chosen) {
    require(up.size() == program.size && down.size() == program.size && chosen.size() < 56 &&
                std::ranges::all_of(chosen, [&](Index i) { return i < program.size; }),
            "the chances and the chosen components do not fit the circuit.");
    std::vector<Chance> in;
    for (Index i = 0; i < program.size; ++i) in.push_back({up.data()[i], down.data()[i]});
    const py::ssize_t states = py::ssize_t{1} << chosen.size();
    Array<double> probability(states), availability(states);
    const auto first = mutable_view(probability), second = mutable_view(availability);
    released([&](Work& work) { decompose(program, in, chosen, first, second, work); });
    return py::make_tuple(probability, availability);
}

MinimalSets minimal_sets(const Program& program, bool paths, Index max_order) {
    return released([&](Work& work) { return MinimalSets(program, paths, max_order, work); });
}

}  // namespace

void bind_structure(py::module_ module) {
    py::class_<MinimalSets>(module, "MinimalSets").def("next", &MinimalSets::next);
    py::class_<Program>(module, "Program")
        .def(py::init(&compiled))
        .def("evaluate", evaluate)
        .def("birnbaum", each<&Program::slopes>)
        .def("decisive", each<&Program::decisive>)
        .def("rests", each<&Program::rests>)
        .def("conditional", conditional)
        .def("decompose", table)
        .def("minimal_sets", minimal_sets);
}

}  // namespace sojourn::bridge
