#pragma once

#include <bit>
#include <cstdint>

namespace sojourn::simulation {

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

/// Likewise the exponential, with its argument held between -708 and 709.
inline double plain_exp(double x) {
    x = x < -708 ? -708 : x;
    x = x > 709 ? 709 : x;
    const double rounded = x * 1.4426950408889634 + (0x1.8p52 + 1023);
    const double power = rounded - (0x1.8p52 + 1023);
    const double r = (x - power * 0x1.62E42FEEp-1) - power * 0x1.A39EF35793C76p-33;
    const double r2 = r * r, r4 = r2 * r2;
    const double low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
    const double middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
    const double high = (1. / 40320 + r * (1. / 362880)) +
                        r2 * (1. / 3628800 + r * (1. / 39916800)) + r4 * (1. / 479001600);
    return (low + r4 * (middle + r4 * high)) *
           std::bit_cast<double>(std::bit_cast<std::uint64_t>(rounded) << 52);
}

}  // namespace sojourn::simulation
