#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace sojourn::simulation {

using Index = std::uint32_t;
inline constexpr Index none = ~Index{0};

/// When each clock next rings, as a tournament whose updates have no branch to mispredict.
class Agenda {
public:
    /// A time that is not negative, and one more bit: at equal times, a clock that ends a down
    /// period rings before one that ends an up period. Among equals the lower clock is first.
    using Key = std::uint64_t;

    static Key key(double time, bool up) { return std::bit_cast<Key>(time) << 1 | Key{up}; }
    static double time(Key key) { return std::bit_cast<double>(key >> 1); }

    struct Entry {
        Key key;
        std::uint64_t clock;
    };

    explicit Agenda(std::size_t clocks) : leaves_(std::bit_ceil(clocks)), tree_(2 * leaves_) {
        for (std::size_t i = 0; i < leaves_; ++i) tree_[leaves_ + i] = {~Key{0}, i};
    }

    Entry first() const { return tree_[1]; }
    double due(Index clock) const { return time(tree_[leaves_ + clock].key); }

    /// Sets a clock, and returns the first of all. O(log n).
    Entry set(Index clock, Key key) {
        Entry* const tree = tree_.data();
        Entry best{key, clock};
        for (std::size_t node = leaves_ + clock; node > 1; node /= 2) {
            tree[node] = best;
            const Entry rival = tree[node ^ 1];
            const Key beaten = Key{0} - Key{rival.key < best.key + (node & 1)};
            best.clock ^= (best.clock ^ rival.clock) & beaten;
            best.key = rival.key < best.key ? rival.key : best.key;
        }
        return tree[1] = best;
    }

    /// Sets a clock at the start of a run. `rebuild` must follow.
    void preset(Index clock, Key key) { tree_[leaves_ + clock].key = key; }

    void rebuild() {
        for (std::size_t node = leaves_; --node > 0;)
            tree_[node] = tree_[2 * node + (tree_[2 * node + 1].key < tree_[2 * node].key)];
    }

private:
    std::size_t leaves_;
    std::vector<Entry> tree_;
};

}  // namespace sojourn::simulation
