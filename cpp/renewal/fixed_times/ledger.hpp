#pragma once

#include <vector>

#include "renewal/sheet.hpp"
#include "renewal/stays/network.hpp"

namespace sojourn::renewal {

/// Adds to a sheet the start and the moves at fixed times, which come in order of time.
class Ledger {
public:
    Ledger(Sheet& sheet, std::span<const double> initial) : sheet_(sheet), rows_(sheet.rows()) {
        for (std::size_t state = 0; state < initial.size(); ++state) hold(state, initial[state]);
    }

    /// Writes the answers before `time`. An answer at the moment of a move includes it.
    void advance(double time) {
        const auto times = sheet_.times();
        for (; next_ < times.size() && latest(times[next_]) < time; ++next_) {
            for (std::size_t row = 0; row < rows_.size(); ++row) {
                sheet_.at(next_, row) +=
                    sheet_.is_total() ? rows_[row].total(times[next_]) : rows_[row].level;
            }
        }
        now_ = time;
    }

    void move(const Link& link, double mass) {
        if (link.source != link.target) hold(link.source, -mass), hold(link.target, mass);
        for (const auto [row, value] : sheet_.of_edge(link.edge)) rows_[row].earned += value * mass;
    }

private:
    struct Row {
        double level = 0, earned = 0, since = 0;
        double total(double t) const { return earned + level * (t - since); }
    };

    void hold(std::size_t state, double mass) {
        for (const auto [row, value] : sheet_.of_state(state)) {
            rows_[row] = {rows_[row].level + value * mass, rows_[row].total(now_), now_};
        }
    }

    Sheet& sheet_;
    std::vector<Row> rows_;
    std::size_t next_ = 0;
    double now_ = 0;
};

}  // namespace sojourn::renewal
