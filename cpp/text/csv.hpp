#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace sojourn::text {

/// Rows of cells, as views of a text, without their quotes and the blanks around them.
struct Rows {
    std::vector<std::string_view> cells;           ///< Row by row, with short rows filled up.
    std::vector<std::size_t> widths;               ///< Of the longest cell in each column.
    std::vector<std::int64_t> first_lines;         ///< Of each row, from 0.
    std::size_t bytes = 0, lines = 0;              ///< What the rows take of the text.
    std::pair<std::size_t, std::size_t> overfull;  ///< The first row with too many cells; how many.
};

/// The whole rows at the start of `text`, whose lines end in '\n', in so many `columns`.
///
/// A quote opens only at the start of a cell, after any spaces: elsewhere, as in 6", it is text.
Rows split_rows(std::string_view text, char separator, std::size_t columns);

/// Copies a cell, with each doubled quote made one, and returns the end of the copy.
char* copy_unescaped(std::string_view cell, char* out);

/// Copies column `j` of the rows of `text` to zeroed cells of `width` bytes, a multiple of 8.
void copy_column(const Rows& rows, std::size_t j, std::string_view text, std::size_t width,
                 char* out);

/// Reads cells of `width` bytes, padded with zeros, as decimals with that `mark`; an empty one is
/// NaN. Returns false at the first cell that is anything else, or beyond the range of a double.
bool read_decimals(std::string_view cells, std::size_t width, char mark, std::span<double> out);

}  // namespace sojourn::text
