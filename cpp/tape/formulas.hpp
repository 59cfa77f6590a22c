#pragma once

#include <cmath>
#include <type_traits>

#include "shared/elementary.hpp"
#include "tape/operations.hpp"

namespace sojourn::tape {

/// Hands `use` the function of a code. That of a guard gives a bool, which is true if it holds.
template <class Use>
void with_formula(Code code, const Use& use) {
    // clang-format off
    switch (code) {
        case Code::add:      use([](double a, double b) { return a + b; }); break;
        case Code::subtract: use([](double a, double b) { return a - b; }); break;
        case Code::multiply: use([](double a, double b) { return a * b; }); break;
        case Code::divide:   use([](double a, double b) { return a / b; }); break;
        case Code::least:    use([](double a, double b) { return b < a ? b : a; }); break;
        case Code::exp:      use([](double a, double) { return full_exp(a); }); break;
        case Code::expm1:    use([](double a, double) { return full_expm1(a); }); break;
        case Code::log:      use([](double a, double) { return std::log(a); }); break;
        case Code::log1p:    use([](double a, double) { return std::log1p(a); }); break;
        case Code::sqrt:     use([](double a, double) { return std::sqrt(a); }); break;
        case Code::gamma:    use([](double a, double) { return std::tgamma(a); }); break;
        case Code::clip:     use([](double a, double) { return a > 1 ? 1 : a <= 0 ? 0 : a; }); break;
        case Code::below:    use([](double a, double b) { return a < b; }); break;
        case Code::at_most:  use([](double a, double b) { return a <= b; }); break;
        case Code::block:    break;
    }
    // clang-format on
}

template <class Formula>
constexpr bool is_guard = std::is_same_v<std::invoke_result_t<Formula, double, double>, bool>;

}  // namespace sojourn::tape
