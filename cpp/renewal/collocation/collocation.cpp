#include "renewal/collocation/collocation.hpp"

#include <algorithm>
#include <cmath>

#include "shared/simd.hpp"

namespace sojourn::renewal {
namespace {

/// The error of a function that starts at 0 and has these values, less what rounding explains.
double excess(const Basis& b, const Lanes& values, double size, double reach) {
    double variation = 0;
    for (const double value : values) variation = std::max(variation, std::abs(value));
    const double error = truncation_error(series_from_zero(b, values));
    const double beyond = error - rounding_error(size + variation, variation, reach);
    return beyond < 0 ? 0 : beyond;
}

SOJOURN_VECTORISED double finish_link(const Basis& b, Lanes& gained, const Block& staying,
                                      const Lanes& series, double size, double reach) noexcept {
    add(gained, staying * series);
    return excess(b, gained, size, reach);
}

SOJOURN_VECTORISED double finish_state(const Basis& b, Lanes& entered, const Lanes& series,
                                       double size, double reach) noexcept {
    entered = b.counts * series;
    return excess(b, entered, size, reach) / std::max(1.0, std::abs(entered.back()));
}

SOJOURN_VECTORISED void add_to(Block& total, const Block& x, double factor) noexcept {
    add(total, x, factor);
}

}  // namespace

Collocation::Collocation(const Network& network, const Question& question,
                         const std::vector<Jumps>& jumps, Context& context)
    : network_(network),
      question_(question),
      jumps_(jumps),
      balance_(network, context),
      entered_(network.nodes.size()),
      history_(network.nodes.size()) {
    context.reserve(static_cast<double>(network.links.size() * sizeof(LinkStep)),
                    "a step of the renewal equation", "Merge states, or use simulate().");
    links_.resize(network.links.size());
    is_entered_.resize(network.nodes.size());
    for (const Link& link : network.links) is_entered_[link.target] = true;
    for (const std::size_t state : network.reached) history_[state].reserve(16);
}

/// Finds the link's block, and sets `gained` to what V gains with no new entries.
void Collocation::prepare(std::size_t e) {
    const Link& link = network_.links[e];
    LinkStep& own = links_[e];
    if (question_.bars(link.source) && start_ >= question_.barred_from) {
        own.staying = {}, own.gained = {};
        add_to(own.staying, basis().counts, link.chance);
        return;
    }
    const Step span = step();
    if (own.width != span.width && is_entered_[link.source])
        own.staying = staying_of_step(link.survival, span.width);
    own.width = span.width;
    const Jumps& jumps = jumps_[link.source];
    own.gained.fill(-own.held);
    if (is_entered_[link.source])
        add(own.gained, still_staying(link.survival, history_[link.source], span));
    add(own.gained,
        departed(link.survival, link.chance, link.is_fixed() ? jumps.spilled : jumps.all, span),
        -1);
    if (!question_.past.empty()) {
        add(own.gained, departed_of_past(link.survival, link.late, span),
            -question_.past[link.source]);
    }
}

double Collocation::attempt(double end, Context& context) {
    const Basis& b = basis();
    end_ = end;
    balance_.clear();
    for (const std::size_t state : network_.reached) {
        add_to(balance_.staying(state), b.counts, network_.nodes[state].rest);
    }
    for (std::size_t e = 0; e < links_.size(); ++e) {
        const Link& link = network_.links[e];
        prepare(e);
        add_to(balance_.staying(link.source), links_[e].staying, 1);
        add(balance_.entries(link.target), links_[e].gained, -1);
        if (e % 256 == 255) context.poll();
        if (link.source == link.target) continue;
        add_to(balance_.passing(e), b.counts, link.chance);
        add_to(balance_.passing(e), links_[e].staying, -1);
    }
    balance_.solve(context);

    const double width = step().width, reach = end / width;
    double error = 0;
    for (std::size_t e = 0; e < links_.size(); ++e) {
        LinkStep& own = links_[e];
        error += finish_link(b, own.gained, own.staying, balance_.entries(network_.links[e].source),
                             std::abs(own.held), reach);
    }
    for (const std::size_t state : network_.reached) {
        // A probability of rounding size, caught in short cycles, makes this many entries.
        const double cycles = width / network_.nodes[state].mean;
        error += finish_state(b, entered_[state], balance_.entries(state), cycles / 2, reach);
    }
    return std::isnan(error) ? infinity : error;
}

void Collocation::accept() {
    for (const std::size_t state : network_.reached) {
        const Node& node = network_.nodes[state];
        if (!node.has_continuous_link && !node.has_fixed_link) continue;
        history_[state].append(end_, affine(0, 1 / step().width, balance_.entries(state)));
        ++pieces_;
    }
    for (LinkStep& own : links_) own.held += own.gained.back();
    start_ = end_;
}

}  // namespace sojourn::renewal
