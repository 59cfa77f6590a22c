#include "bridge.hpp"
#include "text/scan.hpp"

namespace sojourn::bridge {

void bind_text(py::module_ module) {
    module.def("scan", [](std::string_view content, std::string_view comment) {
        auto found = released({}, [&](Context& c) { return text::scan(content, comment, c); });
        py::list shapes;
        for (const auto& shape : found.shapes) shapes.append(py::bytes(shape));
        return py::make_tuple(shapes, to_array(std::move(found.shape_of_line)),
                              to_array(std::move(found.numbers)));
    });
}

}  // namespace sojourn::bridge
