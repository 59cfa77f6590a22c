#pragma once

#include <bit>
#include <cstdint>

namespace sojourn {

/// The logarithm of a positive, normal number to a few ulp, in a form that loops can vectorise.
inline double plain_log(double x) {
    constexpr std::uint64_t root_of_half = 0x3FE6A09E667F3BCD, one = 0x3FF0000000000000;
    const std::uint64_t moved = std::bit_cast<std::uint64_t>(x) + (one - root_of_half);
    const double power = std::bit_cast<double>(moved >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
    const double m = std::bit_cast<double>((moved & 0x000FFFFFFFFFFFFF) + root_of_half);
    // log m = 2 artanh s, with |s| < 0.172.
    const double s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
    const double low = (2 + z * (2. / 3)) + z2 * (2. / 5 + z * (2. / 7));
    const double middle = (2. / 9 + z * (2. / 11)) + z2 * (2. / 13 + z * (2. / 15));
    const double high = 2. / 17 + z * (2. / 19);
    return power * 0.6931471805599453 + s * (low + z4 * (middle + z4 * high));
}

/// exp(x) as 2^power (1 + rest), for x from -750 to 750.
struct SplitExp {
    double power, rest;

    explicit SplitExp(double x) : power((x * 1.4426950408889634 + 0x1.8p52) - 0x1.8p52) {
        const double r = (x - power * 0x1.62E42FEEp-1) - power * 0x1.A39EF35793C76p-33;
        const double r2 = r * r, r4 = r2 * r2;
        const double middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
        const double high = (1. / 40320 + r * (1. / 362880)) +
                            r2 * (1. / 3628800 + r * (1. / 39916800)) +
                            r4 * (1. / 479001600 + r * (1. / 6227020800));
        rest = r + (r2 * (1. / 2 + r * (1. / 6)) + r4 * (middle + r4 * high));
    }
};

/// 2^power, with the power rounded to a whole number from -1022 to 1023.
inline double power_of_two(double power) {
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(power + (0x1.8p52 + 1023)) << 52);
}

inline double held(double x, double low, double high) {
    return x < low ? low : x > high ? high : x;
}

/// Likewise the exponential, with its argument held between -708 and 709.
inline double plain_exp(double x) {
    const SplitExp split(held(x, -708, 709));
    return (1 + split.rest) * power_of_two(split.power);
}

/// The exponential of any number, which underflows and overflows as `std::exp` does.
inline double full_exp(double x) {
    const SplitExp split(held(x, -750, 750));
    const double first = held(split.power, -1000, 1000);
    return (1 + split.rest) * power_of_two(first) * power_of_two(split.power - first);
}

/// exp(x) - 1 of any number.
inline double full_expm1(double x) {
    const SplitExp split(held(x, -40, 750));
    const double first = held(split.power, -1000, 1000), scale = power_of_two(first);
    return (scale * split.rest + (scale - 1)) * power_of_two(split.power - first);
}

}  // namespace sojourn
