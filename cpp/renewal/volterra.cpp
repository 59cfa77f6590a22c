#include "renewal/volterra.hpp"

#include <algorithm>
#include <cmath>

#include "renewal/collocation/march.hpp"

namespace sojourn::renewal {
namespace {

/// A little past the last time, so that what happens at that moment is inside.
double horizon_of(const Kernel& kernel, const Sheet& sheet) {
    double shortest = infinity;
    for (const Stay& stay : kernel) {
        for (const laws::Law& law : stay.laws) {
            for (const laws::Part& part : law.parts()) {
                if (part.scale() > 0) shortest = std::min(shortest, part.scale());
            }
        }
    }
    const double last = sheet.times().back();
    if (!sheet.reads_rates()) return std::max(last * (1 + 1e-9), shortest_step);
    return std::max(last * (1 + 1e-3), std::isinf(shortest) ? 1 : shortest / 100);
}

bool has_continuous_part(const Network& network, const Question& question,
                         const std::vector<Jumps>& jumps) {
    return !question.past.empty() || std::ranges::any_of(network.reached, [&](std::size_t state) {
        return !jumps[state].all.atoms().empty() || !jumps[state].spilled.atoms().empty();
    });
}

Answer solve(const Kernel& kernel, const Question& question, double tolerance, Context& context) {
    Sheet sheet(question, context);
    if (sheet.times().empty()) return {{}, 0};
    if (sheet.reads_rates()) tolerance /= 100;
    const double horizon = horizon_of(kernel, sheet);
    const double table_tolerance = tolerance_of_tables(tolerance);
    const Network network = tabulate(kernel, question, horizon, table_tolerance, context);
    const auto jumps = follow_jumps(network, question, horizon, tolerance, sheet, context);
    double error = rounding;
    if (has_continuous_part(network, question, jumps)) {
        error = march(network, question, jumps, horizon, tolerance, sheet, context).error +
                10 * table_tolerance;
    }
    return {std::move(sheet).finish(question), error};
}

}  // namespace

Answer transient(const Kernel& kernel, const Question& question, double tolerance,
                 Context& context) {
    tolerance = std::clamp(tolerance, 1e-14, 1e-3);
    Answer answer = solve(kernel, question, tolerance, context);
    if (answer.error > tolerance && answer.error < 4 * tolerance && tolerance > 1e-13) {
        answer = solve(kernel, question, tolerance / 8, context);
    }
    return answer;
}

}  // namespace sojourn::renewal
