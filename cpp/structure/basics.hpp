#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <utility>
#include <vector>

#include "shared/context.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace sojourn::structure {

using Index = std::uint32_t;

/// Twice the number of a node, plus one if it is negated. Node 0 is the constant, and true is up.
using Edge = std::uint32_t;
using Edges = std::vector<Edge>;
constexpr Edge always = 0, never = 1;
constexpr Index none = ~Index{0};

constexpr Index node_of(Edge edge) { return edge >> 1; }
constexpr Edge edge_to(std::size_t node) { return static_cast<Edge>(node << 1); }
constexpr bool negated(Edge edge) { return edge & 1; }
constexpr bool constant(Edge edge) { return edge <= never; }

/// Both sides are kept, so that the smaller has all its digits.
struct Chance {
    double up, down;

    Chance flipped(bool flip = true) const { return flip ? Chance{down, up} : *this; }
    /// The chance of `high` where this is up, and of `low` where it is down.
    Chance choose(Chance high, Chance low) const {
        return {up * high.up + down * low.up, up * high.down + down * low.down};
    }
};
using Chances = std::span<const Chance>;

constexpr std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 31)) * 0x9e3779b97f4a7c15;
    return (x ^ (x >> 29)) * 0xbf58476d1ce4e5b9;
}

inline void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__) || defined(__clang__)
    __builtin_prefetch(address);
#endif
}

/// Throws unless a decision diagram may take that many bytes.
inline void reserve_diagram(const Context& context, double bytes) {
    context.reserve(bytes, "the decision diagram of this structure",
                    "Use simulate() for an estimate.");
}

/// Polls once in many turns of a loop whose turns are short.
inline void poll_at(std::size_t turn, Context& context) {
    if ((turn & 0xffff) == 0xffff) context.poll();
}

/// Leaves new elements unset, and asks for huge pages: these arrays are read at random.
template <class T>
struct LargeAllocator {
    using value_type = T;
    static constexpr std::size_t page = std::size_t{1} << 21;

    LargeAllocator() = default;
    template <class U>
    LargeAllocator(const LargeAllocator<U>&) {}
    bool operator==(const LargeAllocator&) const = default;

    T* allocate(std::size_t count) {
        std::size_t bytes = count * sizeof(T);
        if (bytes < page / 2) return static_cast<T*>(::operator new(bytes));
        bytes = (bytes + page - 1) / page * page;
        void* memory = ::operator new(bytes, std::align_val_t{page});
#ifdef MADV_HUGEPAGE
        madvise(memory, bytes, MADV_HUGEPAGE);
#endif
        return static_cast<T*>(memory);
    }
    void deallocate(T* memory, std::size_t count) {
        if (count * sizeof(T) < page / 2) return ::operator delete(memory);
        ::operator delete(memory, std::align_val_t{page});
    }
    template <class U>
    void construct(U* place) {
        ::new (static_cast<void*>(place)) U;
    }
};

template <class T>
using Buffer = std::vector<T, LargeAllocator<T>>;

}  // namespace sojourn::structure
