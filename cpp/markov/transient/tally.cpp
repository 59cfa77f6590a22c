#include "markov/transient/tally.hpp"

#include <algorithm>

#include "markov/dense.hpp"

namespace sojourn::markov {

Readings combined(std::span<const Readings> terms, Values coefficients) {
    Readings sum(terms[0].net.size());
    for (std::size_t k = 0; k < std::min(terms.size(), coefficients.size()); ++k)
        sum.add(coefficients[k], terms[k]);
    return sum;
}

Tally::Tally(const Gauge& gauge, Times times)
    : gauge_(gauge),
      times_(times),
      width_(gauge.question().width()),
      values_(times.at.size() * width_),
      spent_(gauge.reads_every_state() && times.total ? width_ : 0),
      next_spent_(spent_),
      earned_(gauge.rows()) {}

void Tally::open_row(std::span<double> into, Vector coefficients) {
    std::ranges::fill(into, 0.0);
    std::ranges::copy(spent_, into.begin());
    tables_.push_back({std::move(coefficients), into.data()});
}

std::vector<Blend> Tally::blends(std::size_t k) const {
    std::vector<Blend> found;
    for (const auto& [coefficients, into] : tables_)
        if (k < coefficients.size() && coefficients[k] != 0)
            found.push_back({coefficients[k], into});
    return found;
}

Readings Tally::enter(std::size_t i, std::span<const Readings> terms, const Coefficients& c) {
    Readings sums = combined(terms, times_.total ? c.upto : c.at);
    if (times_.total) sums.add(1, earned_);
    for (std::size_t r = 0; r < gauge_.question().sums(); ++r)
        row(i)[r] = gauge_.value(r, sums.net[r], times_.mass(i));
    return sums;
}

void Tally::close(std::span<const Readings> terms, const Coefficients& whole) {
    earned_.add(1, combined(terms, whole.upto));
    spent_.swap(next_spent_);
}

std::vector<Readings> Tally::finish(std::size_t first, std::span<const Values> terms,
                                    const std::function<Coefficients(std::size_t)>& series) {
    open(first, times_.at.size(), {}, series);
    std::vector<Readings> readings, sums;
    for (const Values term : terms) {
        for (const auto [factor, into] : blends(readings.size()))
            add_scaled(factor, term.data(), into, width_);
        readings.push_back(gauge_.read(term));
    }
    for (std::size_t i = first; i < times_.at.size(); ++i)
        sums.push_back(enter(i, readings, series(i)));
    return sums;
}

Vector Tally::values() && {
    if (gauge_.reads_every_state())
        for (double& value : values_) value = std::max(value, 0.0);
    return std::move(values_);
}

}  // namespace sojourn::markov
