#include "text/scan.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <unordered_map>

#include "text/decimal.hpp"

namespace sojourn::text {
namespace {

enum class Kind : char { word, blank, mark, quote };

constexpr auto kinds = [] {
    std::array<Kind, 256> table{};
    for (unsigned char c : std::string_view(" \t\r")) table[c] = Kind::blank;
    for (unsigned char c : std::string_view(":,![]")) table[c] = Kind::mark;
    table['"'] = Kind::quote;
    return table;
}();

Kind kind_of(char c) { return kinds[static_cast<unsigned char>(c)]; }

std::optional<double> decimal(std::string_view word) {
    if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
    const char *first = word.data(), *last = first + word.size();
    if (std::uint32_t whole = 0; word.size() < 10 && first != last) {
        const auto read = std::from_chars(first, last, whole);
        if (read.ptr == last) return whole;
    }
    double value = 0;
    if (!read_double(word, value)) return std::nullopt;
    return value;
}

std::optional<double> number(std::string_view word) {
    if (word[0] > '9') return std::nullopt;
    if (const auto value = decimal(word)) return value;
    const auto slash = word.find('/');
    if (slash == word.npos) return std::nullopt;
    const auto above = decimal(word.substr(0, slash)), below = decimal(word.substr(slash + 1));
    if (!above || !below || !std::isfinite(*above / *below)) return std::nullopt;
    return *above / *below;
}

std::size_t token_length(std::string_view rest) {
    if (kind_of(rest[0]) == Kind::mark) return 1;
    if (kind_of(rest[0]) == Kind::quote) {
        const auto closing = rest.find('"', 1);
        return closing == rest.npos ? 1 : closing + 1;
    }
    std::size_t length = 1;
    while (length < rest.size() && kind_of(rest[length]) == Kind::word) ++length;
    return length;
}

void split(std::string_view line, std::string_view comment, std::string& shape,
           std::vector<double>& numbers) {
    shape.clear();
    while (true) {
        while (!line.empty() && kind_of(line[0]) == Kind::blank) line.remove_prefix(1);
        if (line.empty() || (shape.empty() && line.starts_with(comment))) return;
        const auto token = line.substr(0, token_length(line));
        if (const auto value = number(token)) {
            numbers.push_back(*value);
        } else {
            shape += token;
        }
        shape += '\n';
        line.remove_prefix(token.size());
    }
}

}  // namespace

Scan scan(std::string_view text, std::string_view comment, Context& context) {
    Scan found;
    std::unordered_map<std::string, std::int32_t> known;
    std::string shape;
    std::int32_t current = -1;
    while (!text.empty()) {
        const auto length = std::min(text.find('\n'), text.size());
        split(text.substr(0, length), comment, shape, found.numbers);
        if (current < 0 || shape != found.shapes[current]) {
            const auto [entry, is_new] = known.try_emplace(shape, std::int32_t(known.size()));
            if (is_new) found.shapes.push_back(shape);
            current = entry->second;
        }
        found.shape_of_line.push_back(current);
        text.remove_prefix(std::min(length + 1, text.size()));
        if (found.shape_of_line.size() % 16384 == 0) context.poll();
    }
    return found;
}

}  // namespace sojourn::text
