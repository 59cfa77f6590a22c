#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "simulation/plan.hpp"

namespace sojourn::simulation {

/// The units that want a crew, by priority. The crews serve the first of them.
class CrewQueue {
public:
    explicit CrewQueue(const Crews& crews) : crews_(crews), bits_(crews.members.size() / 64 + 1) {}

    void reset() {
        std::ranges::fill(bits_, 0);
        wanting_ = 0;
    }

    /// Adds the member of that rank, or takes it out. Returns whether, with it, there are more
    /// units than crews.
    bool set(Index rank, bool wants) {
        bits_[rank / 64] ^= Word{1} << rank % 64;
        wanting_ += 2 * Index{wants} - 1;
        return wanting_ + !wants > crews_.size;
    }

    Index last_served() const { return at(crews_.size - 1); }
    Index first_unserved() const { return at(crews_.size); }

private:
    Index at(Index place) const {
        std::size_t word = 0;
        for (; word + 1 < bits_.size(); ++word) {
            const auto count = static_cast<Index>(std::popcount(bits_[word]));
            if (place < count) break;
            place -= count;
        }
        Word bits = bits_[word];
        for (; place > 0; --place) bits &= bits - 1;
        return crews_.members[64 * word + static_cast<std::size_t>(std::countr_zero(bits))];
    }

    const Crews& crews_;
    std::vector<Word> bits_;
    Index wanting_ = 0;
};

}  // namespace sojourn::simulation
