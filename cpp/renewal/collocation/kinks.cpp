#include "renewal/collocation/kinks.hpp"

#include <algorithm>
#include <cmath>

namespace sojourn::renewal {
namespace {

constexpr double highest_order = 10;
constexpr std::size_t most_waiting = 1'000'000, most_work = 20'000'000;
/// A polynomial of degree 16 resolves about this share of a step.
constexpr double resolution = 1.0 / 28;

}  // namespace

Kinks::Kinks(const Network& network, const Question& question, const std::vector<Jumps>& jumps,
             double horizon)
    : network_(network), jumps_(jumps), horizon_(horizon), last_time_(network.nodes.size(), -1) {
    for (const Link& link : network.links) {
        for (const laws::Corner& corner : link.corners) {
            if (corner.time < horizon) longest_ = std::max(longest_, corner.time);
        }
    }
    if (longest_ == 0) return;
    for (const std::size_t state : network.reached) add_jump(state, 0);
    for (const Link& link : network.links) {
        if (!question.past.empty() && question.past[link.source] > 0) {
            const double rate = question.past[link.source];
            waiting_.push({0, 1, rate, link.source});
            waiting_.push({0, 1, rate * link.chance, link.target});
        }
        const double mean = network.nodes[link.source].mean;
        if (question.bars(link.source) && question.barred_from < horizon && mean > 0) {
            waiting_.push({question.barred_from, 1, link.chance / mean, link.target});
        }
    }
}

void Kinks::add_jump(std::size_t state, std::size_t atom) {
    const auto atoms = jumps_[state].all.atoms();
    if (atom < atoms.size())
        waiting_.push({atoms[atom].time, 0, std::abs(atoms[atom].mass), state, atom});
}

void Kinks::spread(const Kink& kink, double tolerance) {
    for (const Link& link : network_.links_from(kink.state)) {
        if (kink.order == 0 && link.is_fixed()) continue;
        if (waiting_.size() > most_waiting || work_ > most_work) return;
        work_ += link.corners.size();
        for (const laws::Corner& corner : link.corners) {
            const Kink child{kink.time + corner.time, kink.order + corner.order,
                             kink.strength * corner.strength, link.target};
            if (child.time < horizon_ && child.order > 0 && child.order <= highest_order &&
                child.strength * std::pow(resolution * longest_, child.order) > tolerance) {
                waiting_.push(child);
            }
        }
    }
}

void Kinks::take_next(double tolerance) {
    const Kink kink = waiting_.top();
    waiting_.pop();
    if (kink.order == 0) {
        add_jump(kink.state, kink.atom + 1);
    } else {
        ahead_.push_back(kink);
        if (kink.time <= latest(last_time_[kink.state])) return;
        last_time_[kink.state] = kink.time;
    }
    spread(kink, tolerance);
}

double Kinks::step_end(double start, double end, double tolerance, Context& context) {
    const double width = end - start;
    if (longest_ > 0) longest_ = std::max(longest_, width);
    for (std::size_t k = 0, taken = 0;;) {
        while (k == ahead_.size()) {
            if (waiting_.empty() || waiting_.top().time >= end) return end;
            take_next(tolerance);
            if (++taken % 4096 == 0) context.poll();
        }
        const Kink kink = ahead_[k];
        if (k == 0 && kink.time <= latest(start)) {
            ahead_.pop_front();
            continue;
        }
        if (kink.time >= end) return end;
        const double size = std::min({resolution * width, kink.time - start, end - kink.time});
        if (kink.strength * std::pow(size, kink.order) > tolerance) return kink.time;
        ++k;
    }
}

}  // namespace sojourn::renewal
