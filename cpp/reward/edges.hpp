#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace sojourn::reward {

/// The moves of a process, in any order. A pair may repeat, and a state may lead to itself.
struct Edges {
    std::span<const std::int64_t> sources, targets;

    std::size_t size() const { return sources.size(); }
    std::size_t source(std::size_t e) const { return static_cast<std::size_t>(sources[e]); }
    std::size_t target(std::size_t e) const { return static_cast<std::size_t>(targets[e]); }
};

}  // namespace sojourn::reward
