#include <algorithm>
#include <string>

#include "bridge.hpp"
#include "text/csv.hpp"

namespace sojourn::bridge {
namespace {

/// A column as text of one width, a multiple of 8, or as a list if a cell is wider than `widest`.
py::tuple column(const text::Rows& rows, std::size_t j, std::string_view content,
                 std::size_t widest) {
    const std::size_t count = rows.first_lines.size(), stride = rows.widths.size();
    if (rows.widths[j] > widest) {
        py::list cells;
        std::string copy(rows.widths[j], '\0');
        for (std::size_t i = 0; i < count; ++i) {
            const char* end = text::copy_unescaped(rows.cells[i * stride + j], copy.data());
            cells.append(py::bytes(std::string_view(copy.data(), end)));
        }
        return py::make_tuple(cells, 0);
    }
    const std::size_t width = std::max<std::size_t>((rows.widths[j] + 7) / 8, 1) * 8;
    std::vector<std::uint8_t> cells(count * width);
    text::copy_column(rows, j, content, width, reinterpret_cast<char*>(cells.data()));
    return py::make_tuple(to_array(std::move(cells)), width);
}

py::tuple split(std::string_view content, char separator, std::size_t count, std::size_t widest) {
    text::Rows rows;
    {
        const WithoutGil unlocked;
        rows = text::split_rows(content, separator, count);
    }
    py::list columns;
    for (std::size_t j = 0; j < count; ++j) columns.append(column(rows, j, content, widest));
    return py::make_tuple(columns, to_array(std::move(rows.first_lines)), rows.bytes, rows.lines,
                          rows.overfull);
}

py::object decimals(const Array<std::uint8_t>& cells, std::size_t width, char mark) {
    const std::string_view bytes(reinterpret_cast<const char*>(cells.data()), view(cells).size());
    std::vector<double> values(width ? bytes.size() / width : 0);
    bool plain = false;
    {
        const WithoutGil unlocked;
        plain = text::read_decimals(bytes, width, mark, values);
    }
    return plain ? py::object(to_array(std::move(values))) : py::none();
}

}  // namespace

void bind_table(py::module_ module) {
    module.def("split", &split);
    module.def("decimals", &decimals);
}

}  // namespace sojourn::bridge
