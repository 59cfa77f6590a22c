#include "tape/steps.hpp"

#include <limits>

namespace sojourn::tape {
namespace {

constexpr Slot none = std::numeric_limits<Slot>::max();

std::span<const Slot> reads(const Step& step) {
    return {step.in.data(), step.kind == Step::load ? 0 : step.in.size()};
}

/// The steps that outputs and checks depend on, depth first. A guard follows what it reads.
class Ordering {
public:
    explicit Ordering(const Schedule& given) : makers_(given.size), guards_(given.size) {
        for (const Step& step : given.steps) {
            makers_[step.out] = &step;
            if (step.guards()) guards_[step.in[0]].push_back(&step);
            if (step.guards()) guards_[step.in[1]].push_back(&step);
        }
        for (const Slot output : given.outputs) make(output);
        for (const Step& step : given.steps)
            if (step.guards() || step.kind == Step::load) make(step.out);
    }

    std::vector<Step> steps;

private:
    const Slot* first_missing(const Step& step) const {
        for (const Slot& slot : reads(step))
            if (makers_[slot]) return &slot;
        return nullptr;
    }

    void make(Slot wanted) {
        for (waiting_.push_back(wanted); !waiting_.empty();) {
            const Step* step = makers_[waiting_.back()];
            if (const Slot* missing = step ? first_missing(*step) : nullptr) {
                waiting_.push_back(*missing);
                continue;
            }
            waiting_.pop_back();
            if (!step) continue;
            steps.push_back(*step);
            makers_[step->out] = nullptr;
            for (const Step* guard : guards_[step->out])
                if (!first_missing(*guard)) waiting_.push_back(guard->out);
        }
    }

    /// For each slot the step that is still to fill it, and the guards that read it.
    std::vector<const Step*> makers_;
    std::vector<std::vector<const Step*>> guards_;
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

Schedule tightened(const Schedule& given) {
    Schedule tight{Ordering(given).steps, {}, {}};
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
