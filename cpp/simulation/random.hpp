#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace sojourn::simulation {

using Word = std::uint64_t;
using Seed = std::array<Word, 2>;

/// How many draws of a stream are made at once.
inline constexpr std::size_t batch_size = 8;

struct Run {
    Seed seed;
    Word number;
};

/// A place in one of the independent streams: each source of chance has its own in each run, so a
/// draw depends on no other source, no other run and no thread.
struct Address {
    Seed seed;
    Word run, source, lane;
    /// How many draws came before. A multiple of `batch_size`.
    Word position;
};

struct Product {
    Word high, low;
};

inline Product multiply(Word a, Word b) {
#ifdef _MSC_VER
    return {__umulh(a, b), a * b};
#else
    __extension__ const auto wide = static_cast<unsigned __int128>(a) * b;
    return {static_cast<Word>(wide >> 64), static_cast<Word>(wide)};
#endif
}

/// Philox4x64-10 (Salmon, Moraes, Dror and Shaw, 2011), as in numpy.random.Philox.
inline std::array<Word, 4> philox(std::array<Word, 4> counter, Seed key) {
    for (int round = 0; round < 10; ++round) {
        const Product a = multiply(0xD2E7470EE14C6C93, counter[0]);
        const Product b = multiply(0xCA5A826395121157, counter[2]);
        counter = {b.high ^ counter[1] ^ key[0], b.low, a.high ^ counter[3] ^ key[1], a.low};
        key = {key[0] + 0x9E3779B97F4A7C15, key[1] + 0xBB67AE8584CAA73B};
    }
    return counter;
}

/// The middle of one of 2^52 equal cells of (0, 1).
inline double to_uniform(Word bits) {
    return std::bit_cast<double>(bits >> 12 | std::bit_cast<Word>(1.0)) - (1 - 0x1p-53);
}

/// The next uniform numbers of a stream, four from each block. numpy's first block is 1.
template <std::size_t count>
void fill_uniform(const Address& at, std::span<double, count> out) {
    for (std::size_t block = 0; block < count / 4; ++block) {
        const auto bits =
            philox({at.position / 4 + block + 1, at.lane, at.source, at.run}, at.seed);
        for (std::size_t i = 0; i < 4; ++i) out[4 * block + i] = to_uniform(bits[i]);
    }
}

}  // namespace sojourn::simulation
