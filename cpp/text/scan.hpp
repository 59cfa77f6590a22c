#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "shared/context.hpp"

namespace sojourn::text {

/// A text as its numbers and the few shapes that its lines take without them.
struct Scan {
    std::vector<std::string> shapes;
    std::vector<std::int32_t> shape_of_line;
    std::vector<double> numbers;
};

/// Splits each line into tokens, and takes out those that are numbers.
///
/// A token is one of the marks `:,![]`, a quoted text, or a run of anything else but blanks. A
/// number is a finite decimal, or two with a slash between. A shape is the tokens, each followed
/// by a newline, with an empty token for a number. A line that starts with `comment` has none.
Scan scan(std::string_view text, std::string_view comment, Context& context);

}  // namespace sojourn::text
