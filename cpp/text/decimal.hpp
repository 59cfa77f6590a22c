#pragma once

#include <charconv>
#include <cmath>
#include <string_view>

#ifndef __cpp_lib_to_chars
#include <cerrno>
#include <clocale>
#include <cstdlib>
#include <string>
#ifdef __APPLE__
#include <xlocale.h>
#endif
#endif

namespace sojourn::text {

/// Reads the whole of `word` as a decimal with no leading plus, whatever the locale. Fails if it is
/// anything else, or too large or too small for a double.
inline bool read_double(std::string_view word, double& value) {
#ifdef __cpp_lib_to_chars
    const char* last = word.data() + word.size();
    const auto [end, error] = std::from_chars(word.data(), last, value);
    return error == std::errc{} && end == last && std::isfinite(value);
#else
    // libc++, and so macOS, may have no from_chars for doubles.
    static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
    if (word.empty() || word[0] == '+' || word.find_first_not_of("0123456789.eE+-") != word.npos)
        return false;
    const std::string terminated(word);
    char* end = nullptr;
    errno = 0;
    value = strtod_l(terminated.c_str(), &end, plain);
    return *end == '\0' && std::isfinite(value) && (value != 0 || errno != ERANGE);
#endif
}

}  // namespace sojourn::text
