#include "text/csv.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <string>

#include "text/decimal.hpp"

namespace sojourn::text {
namespace {

constexpr bool by_words = std::endian::native == std::endian::little;
constexpr std::uint64_t ones = 0x0101010101010101;

std::uint64_t word_at(const char* at) {
    std::uint64_t word = 0;
    std::memcpy(&word, at, 8);
    return word;
}

/// Zero if `c` is not in the word; otherwise its lowest bit is in the first byte that is `c`.
std::uint64_t finds(std::uint64_t word, char c) {
    word ^= ones * static_cast<unsigned char>(c);
    return (word - ones) & ~word & (ones << 7);
}

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\0'; }

std::string_view trimmed(std::string_view cell) {
    while (!cell.empty() && is_blank(cell.front())) cell.remove_prefix(1);
    while (!cell.empty() && is_blank(cell.back())) cell.remove_suffix(1);
    return cell;
}

std::string_view content(std::string_view cell) {
    if (cell.empty() || (cell.front() > '"' && cell.back() > '"')) return cell;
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
    for (; by_words && end - at >= 8; at += 8) {
        const std::uint64_t word = word_at(at);
        if (const auto found = finds(word, separator) | finds(word, '\n'))
            return at + std::countr_zero(found) / 8;
    }
    while (*at != separator && *at != '\n') ++at;
    return at;
}

/// The cell without the zeros that pad it.
std::string_view unpadded(std::string_view cell) {
    for (; by_words && cell.size() >= 8; cell.remove_suffix(8))
        if (const auto word = word_at(cell.data() + cell.size() - 8))
            return cell.substr(0, cell.size() - static_cast<unsigned>(std::countl_zero(word)) / 8);
    return cell.substr(0, cell.find_last_not_of('\0') + 1);
}

bool read_decimal(std::string_view cell, double& value) {
    if (cell[0] == '+' && !cell.starts_with("+-")) cell.remove_prefix(1);
    return read_double(cell, value);
}

}  // namespace

Rows split_rows(std::string_view text, char separator, std::size_t columns) {
    Rows rows;
    rows.widths.resize(columns);
    const char *at = text.data(), *end = at + (text.rfind('\n') + 1);
    rows.cells.reserve(text.size() / 4);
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
        if (count < columns) rows.cells.resize(rows.first_lines.size() * columns);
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

void copy_column(const Rows& rows, std::size_t j, std::string_view text, std::size_t width,
                 char* out) {
    const bool plain = by_words && text.find('"') == text.npos;
    const char* end = text.data() + text.size();
    for (std::size_t i = j; i < rows.cells.size(); i += rows.widths.size(), out += width) {
        const auto cell = rows.cells[i];
        if (!plain || !cell.data() || static_cast<std::size_t>(end - cell.data()) < width) {
            copy_unescaped(cell, out);
            continue;
        }
        for (std::size_t k = 0; k < width; k += 8) {
            const std::size_t half = 4 * (std::clamp(cell.size(), k, k + 8) - k);
            const auto word = word_at(cell.data() + k) & ~(~std::uint64_t{} << half << half);
            std::memcpy(out + k, &word, 8);
        }
    }
}

bool read_decimals(std::string_view cells, std::size_t width, char mark, std::span<double> out) {
    std::string with_point;
    for (std::size_t i = 0; i < out.size(); ++i) {
        auto cell = unpadded(cells.substr(i * width, width));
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
