#include "renewal/fixed_times/jumps.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <queue>
#include <string>
#include <utility>

#include "renewal/fixed_times/lattice.hpp"
#include "renewal/fixed_times/ledger.hpp"
#include "shared/errors.hpp"

namespace sojourn::renewal {
namespace {

constexpr std::size_t most_moves = 40'000'000;
constexpr double most_lattice_moves = 2e10;
constexpr const char* remedy =
    "Round the fixed times and empirical data to a common step, ask for earlier times or a "
    "larger tol, or use simulate().";

[[noreturn]] void refuse() {
    throw LimitError(std::string("the fixed times of this model cause too many jumps to follow. ") +
                     remedy);
}

/// A time in two doubles, so that a million additions leave it right to the last digit.
struct Moment {
    double time = 0, rest = 0;

    Moment after(double lag) const {
        const double sum = time + lag, part = sum - time;
        const double lost = rest + ((time - (sum - part)) + (lag - part)), rounded = sum + lost;
        return {rounded, lost - (rounded - sum)};
    }
};

/// What both ways of following the jumps share.
class Record {
public:
    Record(const Network& network, const Question& question, double lightest, Sheet& sheet,
           Context& context)
        : jumps(network.nodes.size()),
          ledger(sheet, question.initial),
          network_(network),
          question_(question),
          lightest_(lightest),
          context_(context) {}

    /// Notes an entry. Returns whether it is to be followed.
    bool enter(std::size_t state, Atom entry) {
        const Node& node = network_.nodes[state];
        if (node.has_continuous_link) jumps[state].all.append(entry), ++kept_;
        if (!node.has_fixed_link) return false;
        if (std::abs(entry.mass) >= lightest_) return true;
        jumps[state].spilled.append(entry), ++kept_;
        return false;
    }

    bool allows(const Link& link, double time) const {
        return !question_.bars(link.source) || time <= latest(question_.barred_from);
    }

    void poll(double bytes) {
        context_.poll();
        context_.reserve(bytes + static_cast<double>(kept_ * Spikes::bytes_per_atom),
                         "the jumps that the fixed times cause", remedy);
    }

    std::vector<Jumps> jumps;
    Ledger ledger;

private:
    const Network& network_;
    const Question& question_;
    double lightest_;
    Context& context_;
    std::size_t kept_ = 0;
};

/// For any fixed times: a queue with the next move of each entry along each link.
void follow_freely(const Network& network, const Question& question, double horizon,
                   Record& record) {
    struct Move {
        double time;
        Moment entered;
        double mass;
        std::uint32_t link, atom;
        bool operator<(const Move& other) const { return time > other.time; }
    };
    std::priority_queue<Move> queue;
    const auto plan = [&](Moment entered, double mass, std::size_t link, std::size_t atom) {
        const Link& way = network.links[link];
        if (atom >= way.atoms.size()) return;
        const double time = entered.after(way.atoms[atom].time).time;
        if (time > horizon || !record.allows(way, time)) return;
        queue.push({time, entered, mass, static_cast<std::uint32_t>(link),
                    static_cast<std::uint32_t>(atom)});
    };
    std::vector<double> arrived(question.initial.begin(), question.initial.end());
    std::vector<std::size_t> entered = network.reached;
    Moment now;
    for (std::size_t moves = 0;;) {
        for (const std::size_t state : entered) {
            const double mass = std::exchange(arrived[state], 0);
            if (mass == 0 || !record.enter(state, {now.time, mass})) continue;
            const Node& node = network.nodes[state];
            for (std::size_t e = node.first_link; e < node.last_link; ++e) plan(now, mass, e, 0);
        }
        entered.clear();
        if (queue.empty()) return;
        const Move& first = queue.top();
        now = first.entered.after(network.links[first.link].atoms[first.atom].time);
        record.ledger.advance(now.time);
        while (!queue.empty() && queue.top().time <= latest(now.time)) {
            const Move move = queue.top();
            queue.pop();
            const Link& link = network.links[move.link];
            const double mass = move.mass * link.atoms[move.atom].mass;
            record.ledger.move(link, mass);
            if (arrived[link.target] == 0) entered.push_back(link.target);
            arrived[link.target] += mass;
            plan(move.entered, move.mass, move.link, move.atom + 1);
            if (++moves % 16384 > 0) continue;
            if (moves + queue.size() > most_moves) refuse();
            record.poll(static_cast<double>(2 * queue.size() * sizeof(Move)));
        }
    }
}

/// For many fixed times that are multiples of one step: a ring of future moves for each link.
void follow_lattice(const Network& network, const Question& question, const Lattice& lattice,
                    Record& record) {
    struct Ring {
        const Link* link;
        std::vector<std::size_t> lags;
        std::vector<double> due;
    };
    std::vector<Ring> rings;
    std::vector<std::vector<std::size_t>> rings_from(network.nodes.size());
    double bytes = 0, moves = 0;
    for (const Link& link : network.links) {
        if (!link.is_fixed()) continue;
        Ring ring{&link, {}, {}};
        for (const Atom& atom : link.atoms) ring.lags.push_back(lattice.steps(atom.time));
        const std::size_t size = std::bit_ceil(ring.lags.back() + 1);
        record.poll(bytes += static_cast<double>(size * sizeof(double)));
        ring.due.resize(size);
        rings_from[link.source].push_back(rings.size());
        rings.push_back(std::move(ring));
    }
    std::vector<double> arrived(question.initial.begin(), question.initial.end());
    double polled = 0;
    for (std::size_t cell = 0; cell < lattice.cells; ++cell) {
        const double time = lattice.time(cell);
        record.ledger.advance(time);
        // A stay of no length makes another round at the same moment.
        for (bool again = true; std::exchange(again, false);) {
            for (Ring& ring : rings) {
                const double mass = std::exchange(ring.due[cell & (ring.due.size() - 1)], 0);
                if (mass == 0 || !record.allows(*ring.link, time)) continue;
                record.ledger.move(*ring.link, mass);
                arrived[ring.link->target] += mass;
            }
            for (const std::size_t state : network.reached) {
                const double mass = std::exchange(arrived[state], 0);
                if (mass == 0 || !record.enter(state, {time, mass})) continue;
                for (const std::size_t r : rings_from[state]) {
                    auto& [link, lags, due] = rings[r];
                    for (std::size_t k = 0; k < lags.size(); ++k) {
                        due[(cell + lags[k]) & (due.size() - 1)] += mass * link->atoms[k].mass;
                    }
                    again |= lags[0] == 0;
                    moves += static_cast<double>(lags.size());
                }
            }
            moves += static_cast<double>(rings.size());
            if (moves < polled + 1e6) continue;
            if ((polled = moves) > most_lattice_moves) refuse();
            record.poll(bytes);
        }
    }
}

}  // namespace

std::vector<Jumps> follow_jumps(const Network& network, const Question& question, double horizon,
                                double tolerance, Sheet& sheet, Context& context) {
    Record record(network, question, 1e-4 * tolerance, sheet, context);
    if (const auto lattice = common_lattice(network, horizon)) {
        follow_lattice(network, question, *lattice, record);
    } else {
        follow_freely(network, question, horizon, record);
    }
    record.ledger.advance(infinity);
    return std::move(record.jumps);
}

}  // namespace sojourn::renewal
