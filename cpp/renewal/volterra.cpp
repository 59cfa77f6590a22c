#include "renewal/volterra.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "renewal/kinks.hpp"
#include "renewal/pace.hpp"
#include "renewal/readout.hpp"
#include "shared/errors.hpp"

namespace sojourn::renewal {
namespace {

constexpr double finest_step_tolerance = 3e-15, finest_table_tolerance = 1e-15, rounding = 2e-14;
constexpr double shortest_step = 1e-285;
/// In steps times links. It is reached after about a minute.
constexpr double most_work = 1e7;
constexpr const char* remedy = "Ask for earlier times or a larger tol, or use simulate().";

/// Shares a tolerance among steps whose number is not known beforehand. The errors of steps have
/// no common sign and fade as the process forgets, so they are added as squares.
class Budget {
public:
    explicit Budget(double tolerance) : tolerance_(tolerance) {}

    double next() const {
        return std::max(finest_step_tolerance, tolerance_ / (4 * (1 + std::sqrt(steps_ + 1))));
    }
    void spend(double error, bool is_read) {
        ++steps_, squares_ += error * error;
        if (is_read) worst_ = std::max(worst_, error);
    }
    double error() const {
        return worst_ + std::sqrt(squares_) + rounding * std::sqrt(1 + steps_ / 100);
    }

private:
    double tolerance_, steps_ = 0, squares_ = 0, worst_ = 0;
};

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

double first_width(const Network& network, double horizon) {
    double width = horizon;
    for (const std::size_t state : network.reached) {
        const double mean = network.nodes[state].mean;
        if (mean > 0) width = std::min(width, 2.5 * mean);
    }
    return width;
}

/// Adds the continuous part to the sheet, and returns its error.
double march(const Network& network, const Question& question, const std::vector<Jumps>& jumps,
             double horizon, double tolerance, Sheet& sheet, Context& context) {
    Collocation solution(network, question, jumps, context);
    Kinks kinks(network, question, jumps, horizon);
    Readout readout(network, sheet);
    Pace pace(first_width(network, horizon));
    Budget budget(tolerance);
    const double cost = static_cast<double>(std::min<std::size_t>(network.links.size() + 2, 200));
    for (double start = 0, work = 0, granted = 0; !readout.is_done() && start < horizon;) {
        if ((work += cost) > most_work) {
            throw LimitError(std::string("the solution keeps changing quickly for too long: it "
                                         "would take millions of steps. ") +
                             remedy);
        }
        context.poll(start / horizon);
        const double allowed = budget.next();
        const double least = std::max(16 * epsilon * start, shortest_step);
        const double stop =
            start < question.barred_from ? std::min(question.barred_from, horizon) : horizon;
        const double width = std::max(pace.width(), least);
        const double wish = start + pace.stretch() * width < stop ? start + width : stop;
        const double end = kinks.step_end(start, wish, allowed, context);
        const double error = solution.attempt(end, context);
        if (error > allowed && end - start > 2 * least) {
            pace.reject(end - start, error / allowed);
            continue;
        }
        if (std::isinf(error)) return infinity;
        pace.accept(end - start, std::min(1.0, error / allowed), end < start + width);
        // A step too short to split is right but for a shift in time of the size of rounding.
        const bool is_read = readout.read(solution);
        budget.spend(is_read && start == 0 ? error : std::min(error, allowed), is_read);
        solution.accept();
        if (solution.bytes() > granted) {
            context.reserve(granted = 1.1 * solution.bytes(), "the history of the solution",
                            remedy);
        }
        start = end;
    }
    return budget.error();
}

Answer solve(const Kernel& kernel, const Question& question, double tolerance, Context& context) {
    Sheet sheet(kernel, question, context);
    if (sheet.times().empty()) return {{}, 0};
    if (sheet.reads_rates()) tolerance /= 100;
    const double horizon = horizon_of(kernel, sheet);
    const double table_tolerance = std::max(finest_table_tolerance, tolerance / 200);
    const Network network = tabulate(kernel, question, horizon, table_tolerance, context);
    const auto jumps = follow_jumps(network, question, horizon, tolerance * 1e-4, sheet, context);
    double error = rounding;
    if (has_continuous_part(network, question, jumps)) {
        error = march(network, question, jumps, horizon, tolerance, sheet, context) +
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
