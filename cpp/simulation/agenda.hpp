#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace sojourn::simulation {

using Index = std::uint32_t;
inline constexpr Index none = ~Index{0};

/// When each clock next rings, as a tournament whose updates have no branch to mispredict.
class Agenda {
public:
    /// One word orders the clocks: the leading bits of a time that is not negative, a bit, and the
    /// clock's number. So at times that agree to twelve digits, a clock that ends a down period
    /// rings before one that ends an up period, and among equals the lower clock is first.
    using Key = std::uint64_t;

    explicit Agenda(std::size_t clocks)
        : leaves_(std::bit_ceil(clocks)),
          up_bit_(std::max<Key>(leaves_, 1 << 12)),
          tree_(2 * leaves_, ~Key{0}),
          due_(clocks) {}

    Key first() const { return tree_[1]; }
    Index clock(Key key) const { return static_cast<Index>(key & (up_bit_ - 1)); }
    bool up(Key key) const { return key & up_bit_; }
    double due(Index clock) const { return due_[clock]; }
    /// The greatest key of a time.
    Key last_at(double time) const { return std::bit_cast<Key>(time) << 1 | (2 * up_bit_ - 1); }

    /// Sets a clock, and returns the first of all. O(log n).
    Key set(Index clock, double time, bool up) {
        due_[clock] = time;
        Key* const tree = tree_.data();
        Key best = key(clock, time, up);
        for (std::size_t node = leaves_ + clock; node > 1; node /= 2) {
            tree[node] = best;
            best = std::min(best, Key{tree[node ^ 1]});
        }
        return tree[1] = best;
    }

    /// Sets a clock at the start of a run. `rebuild` must follow.
    void preset(Index clock, double time, bool up) {
        due_[clock] = time;
        tree_[leaves_ + clock] = key(clock, time, up);
    }

    void rebuild() {
        for (std::size_t node = leaves_; --node > 0;)
            tree_[node] = std::min(tree_[2 * node], tree_[2 * node + 1]);
    }

private:
    Key key(Index clock, double time, bool up) const {
        return (std::bit_cast<Key>(time) << 1 & (0 - 2 * up_bit_)) | (up * up_bit_ | clock);
    }

    std::size_t leaves_;
    Key up_bit_;
    std::vector<Key> tree_;
    std::vector<double> due_;
};

}  // namespace sojourn::simulation
