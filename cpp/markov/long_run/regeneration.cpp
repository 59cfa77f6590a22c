#include "markov/long_run/regeneration.hpp"

#include <cmath>
#include <random>
#include <unordered_map>
#include <utility>

#include "markov/dense.hpp"
#include "markov/gauge.hpp"
#include "markov/region.hpp"
#include "markov/stored.hpp"
#include "markov/sweeps.hpp"
#include "shared/pages.hpp"

namespace sojourn::markov {
namespace {

/// The state that one fixed random walk leaves most often. A dead end sends it back to the start.
std::size_t most_visited(const Generator& generator, std::size_t start) {
    constexpr int jumps = 4000;
    std::minstd_rand random;
    std::unordered_map<std::size_t, int> visits;
    std::vector<Move> moves;
    std::size_t state = start, best = start;
    for (int jump = 0; jump < jumps; ++jump) {
        moves.clear();
        generator.moves(state, moves);
        std::erase_if(moves, [&](Move move) { return move.target == static_cast<State>(state); });
        if (!moves.empty() && ++visits[state] > visits[best]) best = state;
        double left = 0;
        for (const Move& move : moves) left += move.rate;
        left *= static_cast<double>(random()) / std::minstd_rand::modulus;
        const auto taken =
            std::ranges::find_if(moves, [&](Move move) { return (left -= move.rate) < 0; });
        state = taken == moves.end() ? start : taken->target;
    }
    return best;
}

class Regeneration {
public:
    Regeneration(const Generator& generator, const Question& question, Context& context)
        : generator_(generator),
          question_(question),
          gauge_(question),
          sweeps_(generator, question.workers, context) {}

    std::optional<Limit> solve(Values guess) {
        const bool absorbs = has_dead_ends();
        if (absorbs && !guess.empty()) return {};
        Vector cycle = guess.empty() ? first_cycle() : cycle_from(guess);
        const std::size_t anchor = sweeps_.anchor;
        // With no state that absorbs, the proof shows that every state leads to the anchor.
        const bool for_sums = !absorbs && !gauge_.reads_every_state();
        Limit found{{}, {}, {}, refine(cycle, {}, for_sums), "Gauss-Seidel sweeps"};
        if (!(found.error <= question_.tol / 2)) return {};
        if (!guess.empty()) {
            scale(cycle, 1 / gauge_.read(cycle).norm);
            found.shares = std::move(cycle);
            return found;
        }

        // The way from the start to the anchor, or to a state that absorbs.
        found.sojourn.resize(cycle.size());
        if (std::ranges::count(question_.initial, 0) + (question_.initial[anchor] != 0) <
            std::ssize(cycle))
            found.error += refine(found.sojourn, {question_.initial}, false);
        if (!(found.error <= question_.tol)) return {};
        found.shares = sweeps_.arrivals(found.sojourn);
        found.classes.assign(cycle.size(), -1);
        State classes = 0;
        each_dead_end(generator_, [&](std::size_t j) {
            found.shares[j] += question_.initial[j];
            found.classes[j] = classes++;
        });
        const double reached = std::exchange(found.shares[anchor], 0) + question_.initial[anchor];
        add_cycles(found, cycle, reached, absorbs, classes);
        return found;
    }

private:
    bool has_dead_ends() const {
        bool any = false;
        each_dead_end(generator_, [&](std::size_t) { any = true; });
        return any;
    }

    Vector first_cycle() {
        Vector x = zeros_on_large_pages(generator_.size());
        x[sweeps_.anchor = most_visited(generator_, sweeps_.busiest(question_.initial))] = 1;
        return x;
    }

    Vector cycle_from(Values guess) {
        Vector x = zeros_on_large_pages(guess.size());
        std::ranges::copy(guess, x.begin());
        sweeps_.anchor = sweeps_.busiest(guess);
        scale(x, 1 / x[sweeps_.anchor]);
        return x;
    }

    /// So small an entry hardly counts towards any sum.
    double floor_of(Values x) const {
        const Readings sums = gauge_.read(x);
        const double smallest_sum = gauge_.room(sums.net, sums.norm) / question_.tol;
        return std::max(least_resolved, 0.1 * smallest_sum / static_cast<double>(x.size()));
    }

    /// The relative error of x, or of its sums, if that of each entry is at most u.
    double relative_error(Values u, Values x, bool for_sums) const {
        if (for_sums) {
            const Readings sums = gauge_.read(x), errors = gauge_.read(u);
            return question_.tol * gauge_.share(sums.net, errors.net, sums.norm) +
                   errors.norm / sums.norm;
        }
        return 2 * largest_ratio(u, x);
    }

    /// Sweeps until the error is proved small, and returns it.
    double refine(Vector& x, const Sweeps::Source& source, bool for_sums) {
        const auto floor = [&] { return for_sums ? floor_of(x) : least_resolved; };
        const double aim = question_.tol / 2;
        if (!sweeps_.converge(x, source, floor(), 1e-3)) return infinity;
        const Vector u = sweeps_.supersolution(x, floor());
        if (u.empty()) return infinity;
        const double gain = relative_error(u, x, for_sums);
        double error = infinity;
        for (double goal = aim / (4 * gain); error > aim && goal > epsilon; goal /= 8) {
            if (!sweeps_.converge(x, source, floor(), std::max(goal, 8 * epsilon))) break;
            error = sweeps_.error_in_units_of(u, x, source) * relative_error(u, x, for_sums);
        }
        return error;
    }

    /// What reaches the anchor goes round for ever, or until a cycle ends in a state that absorbs.
    void add_cycles(Limit& found, Values cycle, double reached, bool absorbs, State next_class) {
        Vector leaks = absorbs ? sweeps_.arrivals(cycle) : Vector();
        if (absorbs) leaks[sweeps_.anchor] = 0;
        if (const double leak = sum_of(leaks); leak > 0) {
            add_scaled(reached / leak, leaks.data(), found.shares.data(), leaks.size());
            add_scaled(reached / leak, cycle.data(), found.sojourn.data(), cycle.size());
            return;
        }
        const double share = reached / gauge_.read(cycle).norm;
        for (std::size_t i = 0; i < cycle.size(); ++i)
            if (cycle[i] > 0)
                found.shares[i] = share * cycle[i], found.sojourn[i] = 0,
                found.classes[i] = next_class;
    }

    const Generator& generator_;
    const Question& question_;
    Gauge gauge_;
    Sweeps sweeps_;
};

/// The limit on the reachable states, if they are few. The others count as transient.
std::optional<Limit> on_reachable_states(const Generator& generator, const Question& question,
                                         Context& context) {
    Region region([&](std::size_t state, auto& out) { generator.moves(state, out); },
                  question.initial);
    if (!region.grow(0, generator.size() / worth_storing, context)) return {};
    const auto members = region.members();
    const Vector initial = restricted(question.initial, members, Vector(1));
    const Limit part =
        limit(region.chain(context).view(), {initial, {}, question.tol, question.workers}, context);
    const std::size_t n = generator.size();
    Limit found{Vector(n), Vector(n), std::vector<State>(n, -1), part.error, part.method};
    for (std::size_t i = 0; i < members.size(); ++i) {
        found.shares[members[i]] = part.shares[i];
        found.sojourn[members[i]] = part.sojourn[i];
        found.classes[members[i]] = part.classes[i];
    }
    return found;
}

}  // namespace

std::optional<Limit> by_regeneration(const Generator& generator, const Question& question,
                                     Values guess, Context& context) {
    return Regeneration(generator, question, context).solve(guess);
}

Limit limit(const Generator& generator, const Question& question, Context& context) {
    if (generator.size() > always_stored) {
        context.reserve(40.0 * static_cast<double>(generator.size()), "the long run of this chain",
                        fewer_states);
        if (auto found = on_reachable_states(generator, question, context))
            return std::move(*found);
        if (auto found = by_regeneration(generator, question, {}, context))
            return std::move(*found);
    }
    return limit(stored(generator, context).view(), question, context);
}

}  // namespace sojourn::markov
