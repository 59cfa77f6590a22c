#include "text/csv.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <string>

namespace sojourn::text {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\0'; }

std::string_view trimmed(std::string_view cell) {
    while (!cell.empty() && is_blank(cell.front())) cell.remove_prefix(1);
    while (!cell.empty() && is_blank(cell.back())) cell.remove_suffix(1);
    return cell;
}

std::string_view content(std::string_view cell) {
    cell = trimmed(cell);
    const bool quoted = cell.size() > 1 && cell.front() == '"' && cell.back() == '"';
    return quoted ? trimmed(cell.substr(1, cell.size() - 2)) : cell;
}

/// Just after the quote that closes the one at `at`, or `end`. Counts the `lines` between.
const char* after_quoted(const char* at, const char* end, std::size_t& lines) {
    while (++at != end) {
        lines += *at == '\n';
        if (*at == '"' && (++at == end || *at != '"')) break;
    }
    return at;
}

/// The separator or line end after the cell at `at`, or `end`. A '\n' comes just before `end`.
const char* end_of_cell(const char* at, const char* end, char separator, std::size_t& lines) {
    while (*at == ' ' && separator != ' ') ++at;
    if (*at == '"' && (at = after_quoted(at, end, lines)) == end) return end;
    while (*at != separator && *at != '\n') ++at;
    return at;
}

bool read_decimal(std::string_view cell, double& value) {
    const std::size_t digit = cell[0] == '+' || cell[0] == '-';
    // from_chars would also take "inf", "nan" and "+-1".
    if (cell.size() == digit || cell[digit] < '.' || cell[digit] > '9') return false;
    const char* last = cell.data() + cell.size();
    const auto [end, error] = std::from_chars(cell.data() + (cell[0] == '+'), last, value);
    return error == std::errc{} && end == last;
}

}  // namespace

Rows split_rows(std::string_view text, char separator, std::size_t columns) {
    Rows rows;
    rows.widths.resize(columns);
    const char *at = text.data(), *end = at + (text.rfind('\n') + 1);
    const auto most = static_cast<std::size_t>(std::count(at, end, '\n'));
    rows.cells.reserve(std::min(most * columns, text.size()));
    rows.first_lines.reserve(most);
    while (at != end) {
        std::size_t count = 0, lines = rows.lines;
        bool beyond = false;
        do {
            const char* stop = end_of_cell(at, end, separator, lines);
            if (stop == end) {
                rows.cells.resize(rows.first_lines.size() * columns);
                return rows;
            }
            const auto cell = content({at, stop});
            if (count < columns) {
                rows.cells.push_back(cell);
                rows.widths[count] = std::max(rows.widths[count], cell.size());
            } else {
                beyond = beyond || !cell.empty();
            }
            at = stop + 1;
            ++count;
        } while (at[-1] != '\n');
        if (beyond && !rows.overfull.second) rows.overfull = {rows.first_lines.size(), count};
        rows.first_lines.push_back(static_cast<std::int64_t>(rows.lines));
        rows.cells.resize(rows.first_lines.size() * columns);
        rows.lines = lines + 1;
        rows.bytes = static_cast<std::size_t>(at - text.data());
    }
    return rows;
}

char* copy_unescaped(std::string_view cell, char* out) {
    for (std::size_t i = 0; i < cell.size(); ++i) {
        *out++ = cell[i];
        if (cell[i] == '"' && i + 1 < cell.size() && cell[i + 1] == '"') ++i;
    }
    return out;
}

bool read_decimals(std::string_view cells, std::size_t width, char mark, std::span<double> out) {
    std::string with_point;
    for (std::size_t i = 0; i < out.size(); ++i) {
        auto cell = cells.substr(i * width, width);
        cell = cell.substr(0, cell.find_last_not_of('\0') + 1);
        if (mark != '.') {
            if (cell.find('.') != cell.npos) return false;
            std::ranges::replace(with_point.assign(cell), mark, '.');
            cell = with_point;
        }
        out[i] = std::numeric_limits<double>::quiet_NaN();
        if (!cell.empty() && !read_decimal(cell, out[i])) return false;
    }
    return true;
}

}  // namespace sojourn::text
