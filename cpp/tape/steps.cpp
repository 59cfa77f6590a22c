#include "tape/steps.hpp"

#include <cmath>
#include <limits>

#include "shared/constants.hpp"

namespace sojourn::tape {
namespace {

constexpr Slot none = std::numeric_limits<Slot>::max();

std::span<const Slot> reads(const Step& step) {
    return {step.in.data(), step.kind == Step::load ? 0 : step.in.size()};
}

void fold_guards_into_ranges(Schedule& s) {
    std::vector<std::optional<double>> known(s.size);
    for (const auto& [slot, value] : s.constants) known[slot] = value;
    std::erase_if(s.steps, [&](const Step& step) {
        if (!step.guards()) return false;
        const Slot a = step.in[0], b = step.in[1];
        const auto bound = [&](Slot slot, double inwards) {
            return step.is(Code::below) ? std::nextafter(*known[slot], inwards) : *known[slot];
        };
        if (a < s.high.size() && known[b])
            s.high[a] = std::min(s.high[a], bound(b, -infinity));
        else if (b < s.low.size() && known[a])
            s.low[b] = std::max(s.low[b], bound(a, infinity));
        else
            return false;
        return true;
    });
}

/// The steps that outputs and checks depend on, the longest chain first. A guard follows what it
/// reads.
class Ordering {
public:
    explicit Ordering(const Schedule& given)
        : makers_(given.size), guards_(given.size), depths_(given.size) {
        for (const Step& step : given.steps) {
            makers_[step.out] = &step;
            for (const Slot slot : reads(step))
                depths_[step.out] = std::max(depths_[step.out], depths_[slot] + 1);
            if (step.guards()) guards_[step.in[0]].push_back(&step);
            if (step.guards()) guards_[step.in[1]].push_back(&step);
        }
        for (const Slot output : given.outputs) make(output);
        for (const Step& step : given.steps)
            if (step.guards() || step.kind == Step::load) make(step.out);
    }

    std::vector<Step> steps;

private:
    const Slot* deepest_missing(const Step& step) const {
        const Slot* found = nullptr;
        for (const Slot& slot : reads(step))
            if (makers_[slot] && (!found || depths_[slot] > depths_[*found])) found = &slot;
        return found;
    }

    void make(Slot wanted) {
        for (waiting_.push_back(wanted); !waiting_.empty();) {
            const Step* step = makers_[waiting_.back()];
            if (const Slot* missing = step ? deepest_missing(*step) : nullptr) {
                waiting_.push_back(*missing);
                continue;
            }
            waiting_.pop_back();
            if (!step) continue;
            steps.push_back(*step);
            makers_[step->out] = nullptr;
            for (const Step* guard : guards_[step->out])
                if (!deepest_missing(*guard)) waiting_.push_back(guard->out);
        }
    }

    /// For each slot the step that is still to fill it, and the guards that read it.
    std::vector<const Step*> makers_;
    std::vector<std::vector<const Step*>> guards_;
    std::vector<std::size_t> depths_;
    Slots waiting_;
};

/// Hands out places to slots, from the last step to the first: a slot takes one at its last use,
/// and gives it up where it is filled.
class Places {
public:
    explicit Places(Slot size) : places_(size, none) {}

    Slot of(Slot slot) {
        if (places_[slot] != none) return places_[slot];
        if (free_.empty()) return places_[slot] = count++;
        places_[slot] = free_.back();
        free_.pop_back();
        return places_[slot];
    }
    void release(Slot place) { free_.push_back(place); }

    Slot count = 0;

private:
    Slots places_, free_;
};

}  // namespace

Schedule tightened(Schedule given) {
    fold_guards_into_ranges(given);
    Schedule tight{Ordering(given).steps, {}, {}, 0, given.low, given.high};
    std::vector<bool> used(given.size);
    for (const Slot output : given.outputs) used[output] = true;
    for (const Step& step : tight.steps)
        for (const Slot slot : reads(step)) used[slot] = true;
    Places places(given.size);
    for (const auto& [slot, value] : given.constants)
        if (used[slot]) tight.constants.emplace_back(places.of(slot), value);
    for (const Slot output : given.outputs) tight.outputs.push_back(places.of(output));
    for (auto step = tight.steps.rbegin(); step != tight.steps.rend(); ++step) {
        places.release(step->out = places.of(step->out));
        if (step->kind != Step::load)
            for (Slot& slot : step->in) slot = places.of(slot);
    }
    tight.size = places.count;
    return tight;
}

}  // namespace sojourn::tape
