#include "structure/diagram/build.hpp"

#include <algorithm>
#include <cmath>

#include "shared/constants.hpp"
#include "structure/diagram/attempt.hpp"

namespace sojourn::structure {
namespace {

/// Effort is counted in steps on pairs of nodes, each about a tenth of a microsecond.
constexpr double glance = 4000, first_effort = 50'000, effort_per_node = 20, growth = 1.5;
/// Past this, the field is cut to three; and to two at four times as much.
constexpr double crowded_bytes = 3e8;

using Field = std::vector<std::unique_ptr<Attempt>>;

/// How many times the effort of the best each attempt took to get where it is.
std::vector<double> handicaps(const Field& field) {
    const auto best_at = [&](std::size_t gate) {
        double least = infinity;
        for (const auto& attempt : field)
            if (gate < attempt->history().size()) least = std::min(least, attempt->history()[gate]);
        return least + glance;
    };
    std::vector<double> found;
    for (const auto& attempt : field) {
        const auto& history = attempt->history();
        const double before =
            history.empty() ? 1 : (history.back() + glance) / best_at(history.size() - 1);
        found.push_back(std::max(before, (attempt->effort() + glance) / best_at(history.size())));
    }
    return found;
}

double bytes_of(const Field& field) {
    double bytes = 0;
    for (const auto& attempt : field) bytes += attempt->bytes();
    return bytes;
}

void put_best_first(Field& field) {
    const auto own = handicaps(field);
    std::vector<std::pair<double, std::unique_ptr<Attempt>>> ranked;
    for (std::size_t i = 0; i < field.size(); ++i) ranked.emplace_back(own[i], std::move(field[i]));
    std::ranges::stable_sort(ranked, {}, [](const auto& entry) { return entry.first; });
    for (std::size_t i = 0; i < field.size(); ++i) field[i] = std::move(ranked[i].second);
}

bool finishes(Field& field, std::size_t place, double effort) {
    Attempt& attempt = *field[place];
    attempt.run(static_cast<std::uint64_t>(effort), bytes_of(field) - attempt.bytes());
    return attempt.done();
}

}  // namespace

Built build_diagram(const Formula& module, Context& context) {
    const Orders orders(module, context);
    const auto schedule = orders.schedule();
    Field field;
    const double linear = effort_per_node * module.nodes();
    for (int rule = 0; rule < orders.count(); ++rule) {
        field.push_back(std::make_unique<Attempt>(module, schedule, orders(rule), context));
        if (finishes(field, field.size() - 1, linear + (rule ? first_effort : glance)))
            return field.back()->result();
    }
    for (double effort = growth * (linear + first_effort);; effort *= growth) {
        put_best_first(field);
        if (const double bytes = bytes_of(field); bytes > crowded_bytes)
            field.resize(std::min<std::size_t>(field.size(), bytes > 4 * crowded_bytes ? 2 : 3));
        for (std::size_t place = 0; place < field.size(); ++place)
            if (finishes(field, place, effort / std::pow(place + 1, 1.5)))
                return field[place]->result();
    }
}

}  // namespace sojourn::structure
