#include "bridge.hpp"
#include "text/scan.hpp"

namespace sojourn::bridge {

void bind_text(py::module_ module) {
    module.def("scan", [](std::string_view content, std::string_view comment) {
        Context context = python_context();
        text::Scan found;
        {
            const WithoutGil unlocked;
            found = text::scan(content, comment, context);
        }
        py::list shapes;
        for (const auto& shape : found.shapes) shapes.append(py::bytes(shape));
        return py::make_tuple(shapes, to_array(std::move(found.shape_of_line)),
                              to_array(std::move(found.numbers)));
    });
}

}  // namespace sojourn::bridge
