#include "laws.hpp"

namespace sojourn::bridge {
namespace {

/// Applies one of a law's functions to an array of any shape.
template <double (laws::Law::*function)(double) const>
Array<double> each(py::handle parts, const Array<double>& points) {
    const laws::Law law = to_law(parts);
    Array<double> values(std::vector<py::ssize_t>(points.shape(), points.shape() + points.ndim()));
    const auto in = view(points);
    const auto out = mutable_view(values);
    released({}, [&](Context& context) {
        for (std::size_t k = 0; k < in.size(); ++k) {
            if (k % 256 == 255) context.poll();
            out[k] = (law.*function)(in[k]);
        }
    });
    return values;
}

}  // namespace

std::vector<double> to_numbers(py::handle values) {
    if (py::isinstance<py::array>(values)) {
        const auto array = values.cast<Array<double>>();
        return {array.data(), array.data() + array.size()};
    }
    std::vector<double> numbers;
    for (py::handle value : values) numbers.push_back(value.cast<double>());
    return numbers;
}

laws::Law to_law(py::handle parts) {
    std::vector<laws::Part> converted;
    for (py::handle given : parts) {
        const auto part = given.cast<py::tuple>();
        converted.emplace_back(static_cast<laws::Family>(part[0].cast<int>()),
                               part[1].cast<double>(), part[2].cast<double>(), to_numbers(part[3]));
    }
    return laws::Law(std::move(converted));
}

void bind_laws(py::module_ module) {
    module.def("hazard", each<&laws::Law::hazard>);
    module.def("density", each<&laws::Law::density>);
    module.def("quantile", each<&laws::Law::quantile>);
}

}  // namespace sojourn::bridge
