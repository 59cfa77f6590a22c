#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace sojourn {

/// A vector of zeros, on large pages if it is long and the system has them. A kernel that reads
/// many distant parts of it at once then spends less time on translating addresses.
inline std::vector<double> zeros_on_large_pages(std::size_t size) {
    std::vector<double> values;
    values.reserve(size);
#ifdef MADV_HUGEPAGE
    constexpr std::uintptr_t page = 2 << 20;
    const auto start = reinterpret_cast<std::uintptr_t>(values.data());
    const auto first = (start + page - 1) / page * page;
    const auto last = (start + size * sizeof(double)) / page * page;
    if (first < last) madvise(reinterpret_cast<void*>(first), last - first, MADV_HUGEPAGE);
#endif
    values.resize(size);
    return values;
}

}  // namespace sojourn
