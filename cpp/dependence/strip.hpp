#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace sojourn::dependence {

/// A running sum over 32 consecutive entries, which lives in vector registers.
class StripSum {
public:
    static constexpr std::size_t length = 32;

    StripSum() {
        each([&](Lanes& sum, std::size_t) { sum = Lanes{}; });
    }

    void add(double factor, const double* x) {
        each([&](Lanes& sum, std::size_t i) { sum += factor * load(x + i); });
    }

    void add(const double* factors, const double* x) {
        each([&](Lanes& sum, std::size_t i) { sum += load(factors + i) * load(x + i); });
    }

    void scale(double factor) {
        each([&](Lanes& sum, std::size_t) { sum *= factor; });
    }

    void store(double* out) {
        each([&](Lanes sum, std::size_t i) { std::memcpy(out + i, &sum, sizeof sum); });
    }

    /// Asks for a later strip, since a processor follows only so many streams by itself.
    static void fetch_after([[maybe_unused]] const double* x) {
#if defined(__GNUC__) || defined(__clang__)
        constexpr std::size_t bytes = length * sizeof(double), strips_ahead = 2, line = 64;
        const auto first = reinterpret_cast<std::uintptr_t>(x) + strips_ahead * bytes;
        for (std::size_t byte = 0; byte < bytes; byte += line)
            __builtin_prefetch(reinterpret_cast<const void*>(first + byte));
#endif
    }

private:
#if defined(__GNUC__) || defined(__clang__)
    using Lanes = double __attribute__((vector_size(32)));
#else
    using Lanes = double;
#endif
    static constexpr std::size_t width = sizeof(Lanes) / sizeof(double);

    static Lanes load(const double* x) {
        Lanes lanes;
        std::memcpy(&lanes, x, sizeof lanes);
        return lanes;
    }

    template <class Visit>
    void each(const Visit& visit) {
#pragma GCC unroll 8
        for (std::size_t k = 0; k < length / width; ++k) visit(sums_[k], k * width);
    }

    Lanes sums_[length / width];
};

}  // namespace sojourn::dependence
