#include <pybind11/stl.h>

#include "bridge.hpp"
#include "tape/chain.hpp"
#include "tape/program.hpp"
#include "tape/stays.hpp"
#include "tape/structure.hpp"

namespace sojourn::bridge {
namespace {

using namespace tape;

constexpr auto misfit = "the pieces of the compiled measure do not fit together.";

template <class T, class Stored = T>
std::vector<T> listed(py::handle values) {
    const auto array = values.cast<Array<Stored>>();
    return std::vector<T>(array.data(), array.data() + array.size());
}

/// Reads the flat forms of _backend/tape_types.py, and keeps the plans that its blocks point to.
class Reader {
public:
    Reader(py::handle tape, py::list plans) : tape_(tape), plans_(std::move(plans)) {}

    Program read() && {
        program_.low = listed<double>(tape_.attr("low"));
        program_.high = listed<double>(tape_.attr("high"));
        program_.size = size_ = tape_.attr("size").cast<Slot>();
        require(program_.high.size() == program_.inputs() && program_.inputs() + 2 <= size_,
                misfit);
        const Slots places = slots(tape_.attr("constant_slots"));
        const auto constants = listed<double>(tape_.attr("constants"));
        for (std::size_t i = 0; i < places.size(); ++i)
            program_.constants.emplace_back(places[i], constants.at(i));
        program_.outputs = slots(tape_.attr("outputs"));
        const auto rows = listed<Slot, std::int64_t>(tape_.attr("operations"));
        const py::sequence blocks = tape_.attr("blocks");
        for (std::size_t i = 0; i + 3 < rows.size(); i += 4) {
            const Operation operation{rows[i + 1], rows[i + 2], rows[i + 3]};
            if (const auto code = static_cast<Code>(rows[i]); code == Code::block) {
                program_.append(block(operation.out, blocks[operation.a]));
            } else {
                require(code < Code::block &&
                            std::max({operation.out, operation.a, operation.b}) < size_,
                        misfit);
                program_.append(code, operation);
            }
        }
        program_.finish();
        return std::move(program_);
    }

private:
    Slots slots(py::handle values) const {
        auto found = listed<Slot, std::int64_t>(values);
        require(std::ranges::all_of(found, [&](Slot slot) { return slot < size_; }), misfit);
        return found;
    }

    Slot slot(py::handle value) const { return slots(value).at(0); }

    Affine affine(py::handle form) const {
        Affine made{listed<double>(form.attr("base")), {}};
        const auto positions = listed<std::uint32_t, std::int64_t>(form.attr("positions"));
        const auto factors = listed<double>(form.attr("factors"));
        const Slots read = slots(form.attr("slots"));
        made.terms.reserve(read.size());
        for (std::size_t i = 0; i < read.size(); ++i) {
            require(positions.at(i) < made.size(), misfit);
            made.terms.push_back({positions[i], read[i], factors.at(i)});
        }
        return made;
    }

    LawForm law(py::handle form) const {
        LawForm made{
            {}, form.attr("counts").cast<std::vector<std::size_t>>(), affine(form.attr("numbers"))};
        for (const int family : form.attr("families").cast<std::vector<int>>())
            made.families.push_back(static_cast<laws::Family>(family));
        return made;
    }

    std::vector<LawForm> laws_of(py::handle form) const {
        std::vector<LawForm> made;
        for (const py::handle item : form.attr("laws")) made.push_back(law(item));
        return made;
    }

    BlockPointer block(Slot out, py::handle form) {
        const auto kind = py::type::handle_of(form).attr("__name__").cast<std::string>();
        const auto number = [&](const char* name) { return form.attr(name).cast<double>(); };
        if (kind == "Structure") return structure_of(out, form);
        if (kind == "Markov") return chain_of(out, form);
        if (kind == "Renewal") return renewal_of(out, form);
        if (kind == "Survival")
            return survival_block(out, law(form.attr("law")), slot(form.attr("time")));
        if (kind == "Race") return race_block(out, laws_of(form), slot(form.attr("age")));
        if (kind == "Shares")
            return shares_block(out, slots(form.attr("given")), listed<double>(form.attr("old")),
                                listed<bool>(form.attr("plain")));
        require(kind == "Integral", misfit);
        const py::object integrand = form.attr("tape");
        return integral_block(out, Reader(integrand, plans_).read(), number("end"), number("scale"),
                              number("tol"), form.attr("sharp").cast<bool>());
    }

    BlockPointer structure_of(Slot out, py::handle form) {
        const py::object plan = form.attr("circuit");
        plans_.append(plan);
        const auto& compiled = plan.cast<const structure::Program&>();
        const Slots up = slots(form.attr("up")), down = slots(form.attr("down"));
        require(up.size() == compiled.size && down.size() == up.size(), misfit);
        std::vector<Sides> inputs;
        for (std::size_t i = 0; i < up.size(); ++i) inputs.push_back({up[i], down[i]});
        const auto zero = static_cast<Slot>(program_.inputs());
        Context context = python_context();
        if (form.attr("birnbaum").cast<bool>())
            return importances_block(out, compiled, std::move(inputs), context);
        return structure_block(out, compiled, std::move(inputs), {zero + 1, zero}, program_.size,
                               context);
    }

    BlockPointer chain_of(Slot out, py::handle form) const {
        ChainForm chain{listed<std::int64_t>(form.attr("starts")),
                        listed<State>(form.attr("targets")),
                        affine(form.attr("rates")),
                        affine(form.attr("initial")),
                        affine(form.attr("weights")),
                        static_cast<Reading>(form.attr("reading").cast<int>()),
                        slot(form.attr("time")),
                        form.attr("tol").cast<double>()};
        const std::size_t size = chain.initial.size();
        require(size > 0 && chain.starts.size() == size + 1 && chain.weights.size() % size == 0 &&
                    chain.starts.back() == std::ssize(chain.targets) &&
                    chain.rates.size() == chain.targets.size(),
                misfit);
        return chain_block(out, std::move(chain));
    }

    BlockPointer renewal_of(Slot out, py::handle form) const {
        RenewalForm process{{},
                            affine(form.attr("initial")),
                            affine(form.attr("states")),
                            affine(form.attr("edges")),
                            form.attr("total").cast<bool>(),
                            slot(form.attr("time")),
                            form.attr("tol").cast<double>()};
        for (const py::handle stay : form.attr("stays"))
            process.stays.push_back({stay.attr("targets").cast<std::vector<std::size_t>>(),
                                     laws_of(stay), affine(stay.attr("probabilities")),
                                     slot(stay.attr("age"))});
        require(!process.stays.empty() && process.initial.size() == process.stays.size() &&
                    process.states.size() >= process.stays.size(),
                misfit);
        return renewal_block(out, std::move(process));
    }

    py::handle tape_;
    py::list plans_;
    Program program_;
    Slot size_ = 0;
};

struct Held {
    explicit Held(py::handle tape) : program(Reader(tape, plans).read()) {}

    py::list plans;
    Program program;
};

/// The `Entry` of sojourn/loops.pxd: 0 for an answer, and 1 for a row that is declined.
int run_one(const void* program, const double* x, double* values, double* gradients) noexcept {
    try {
        Work work;
        return !static_cast<const Program*>(program)->run(x, values, gradients, work);
    } catch (...) {
        return 1;
    }
}

py::tuple entry(const Held& held) {
    return py::make_tuple(reinterpret_cast<std::uintptr_t>(&run_one),
                          reinterpret_cast<std::uintptr_t>(&held.program), held.program.brief());
}

using Written = py::array_t<double, py::array::c_style>;

/// Alignment also makes each stride a whole number of items.
using Strided = py::array_t<double, aligned>;

/// The numbers of a table, or of the `arrays` of some `Columns`, as they lie in memory.
class Rows {
public:
    explicit Rows(py::handle rows) : count_(py::len(rows)) {
        if (py::isinstance<py::array>(rows))
            take(rows, 2);
        else
            for (const py::handle array : rows.attr("arrays")) take(array, 1);
    }

    Table table() const { return {columns_, count_}; }

private:
    void take(py::handle given, py::ssize_t axes) {
        constexpr py::ssize_t item = sizeof(double);
        const Strided& array = kept_.emplace_back(given.cast<Strided>());
        require(array.ndim() == axes && py::len(array) == count_, misfit);
        const py::ssize_t step = array.strides(axes - 1) / item;
        for (py::ssize_t i = 0; i < (axes == 2 ? array.shape(1) : 1); ++i)
            columns_.push_back({array.data() + (count_ ? i * step : 0), array.strides(0) / item});
    }

    std::size_t count_;
    std::vector<Strided> kept_;
    std::vector<Column> columns_;
};

py::list run(const Held& held, py::handle given, Written values, std::optional<Written> gradients,
             int workers) {
    const Program& program = held.program;
    const Rows rows(given);
    const Table x = rows.table();
    require(x.columns.size() == program.inputs() &&
                std::cmp_equal(values.size(), x.rows * program.outputs.size()) &&
                (!gradients || gradients->size() == values.size() * std::ssize(x.columns)),
            misfit);
    double *const answers = values.mutable_data(), *const slopes = gradients
                                                                       ? gradients->mutable_data()
                                                                       : nullptr;
    Context context = python_context();
    std::vector<Declined> declined;
    {
        const WithoutGil unlocked;
        declined = program.run(x, answers, slopes, workers, context);
    }
    py::list found;
    for (const auto& [row, reason] : declined) found.append(py::make_tuple(row, reason));
    return found;
}

}  // namespace

void bind_tape(py::module_ module) {
    py::class_<Held>(module, "Program")
        .def(py::init<py::handle>())
        .def_property_readonly("entry", entry)
        .def("run", run, py::arg("rows"), py::arg("values").noconvert(),
             py::arg("gradients").noconvert(), py::arg("workers"));
}

}  // namespace sojourn::bridge
