#include "renewal/sheet.hpp"

#include <algorithm>
#include <numeric>

namespace sojourn::renewal {
namespace {

std::vector<std::vector<Sheet::Weight>> columns(std::span<const double> gauge, std::size_t rows) {
    std::vector<std::vector<Sheet::Weight>> sparse(gauge.size() / rows);
    for (std::size_t k = 0; k < gauge.size(); ++k) {
        if (gauge[k] != 0) sparse[k % sparse.size()].push_back({k / sparse.size(), gauge[k]});
    }
    return sparse;
}

}  // namespace

Sheet::Sheet(const Question& question, Context& context)
    : rows_(question.rows), is_total_(question.total) {
    const std::size_t count = question.times.size();
    context.reserve(static_cast<double>(count) * static_cast<double>(rows_ + 2) * sizeof(double),
                    "the answers", "Ask for fewer times at once.");
    of_state_ = columns(question.state_gauge, rows_);
    if (question.state_gauge.empty()) {
        for (std::size_t i = 0; i < question.initial.size(); ++i) of_state_.push_back({{i, 1}});
    }
    of_edge_ = columns(question.edge_gauge, rows_);
    reads_edges_ = std::ranges::any_of(question.edge_gauge, [](double w) { return w != 0; });
    places_.resize(count);
    std::iota(places_.begin(), places_.end(), std::size_t{0});
    times_.assign(question.times.begin(), question.times.end());
    if (!std::ranges::is_sorted(times_)) {
        std::ranges::sort(places_, {}, [&](std::size_t k) { return question.times[k]; });
        std::ranges::sort(times_);
    }
    values_.resize(count * rows_);
}

std::vector<double> Sheet::finish(const Question& question) && {
    if (reads_edges_ || !question.past.empty()) return std::move(values_);
    const double mass =
        std::min(1.0, latest(std::reduce(question.initial.begin(), question.initial.end())));
    std::vector<double> low(rows_), high(rows_);
    for (const auto& weights : of_state_) {
        for (const auto [row, value] : weights) {
            low[row] = std::min(low[row], mass * value);
            high[row] = std::max(high[row], mass * value);
        }
    }
    for (std::size_t row = 0; row < rows_; ++row) {
        for (std::size_t k = 0; k < times_.size(); ++k) {
            const double scale = is_total_ ? question.times[k] : 1;
            double& value = values_[k * rows_ + row];
            value = std::clamp(value, scale * low[row], scale * high[row]);
        }
    }
    return std::move(values_);
}

}  // namespace sojourn::renewal
