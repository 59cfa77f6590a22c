#include "renewal/collocation/march.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "renewal/collocation/kinks.hpp"
#include "renewal/collocation/pace.hpp"
#include "renewal/collocation/readout.hpp"
#include "shared/errors.hpp"

namespace sojourn::renewal {
namespace {

constexpr double finest_step_tolerance = 3e-15;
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

double first_width(const Network& network, double horizon) {
    double width = horizon;
    for (const std::size_t state : network.reached) {
        const double mean = network.nodes[state].mean;
        if (mean > 0) width = std::min(width, 2.5 * mean);
    }
    return width;
}

}  // namespace

Marched march(const Network& network, const Question& question, const std::vector<Jumps>& jumps,
              double horizon, double tolerance, Sheet& sheet, Context& context) {
    Collocation solution(network, question, jumps, context);
    Kinks kinks(network, question, jumps, horizon);
    Readout readout(network, jumps, sheet);
    Pace pace(first_width(network, horizon));
    Budget budget(tolerance);
    const double last = latest(sheet.times().back());
    const double cost = static_cast<double>(std::min<std::size_t>(network.links.size() + 2, 200));
    for (double start = 0, work = 0, granted = 0; start <= last && start < horizon;) {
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
        if (std::isinf(error)) return {{}, infinity};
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
    return {std::move(solution).history(), budget.error()};
}

}  // namespace sojourn::renewal
