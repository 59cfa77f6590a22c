#pragma once

#include <vector>

#include "renewal/kernel.hpp"
#include "shared/context.hpp"

namespace sojourn::renewal {

/// The answers to a question while they are added up, with its times sorted and its gauge sparse.
class Sheet {
public:
    struct Weight {
        std::size_t row;
        double value;
    };

    Sheet(const Question& question, Context& context);

    std::size_t rows() const { return rows_; }
    bool is_total() const { return is_total_; }
    /// Whether a row reads how often moves are made, which is a derivative of what is solved for.
    bool reads_rates() const { return !is_total_ && reads_edges_; }
    std::span<const Weight> of_state(std::size_t state) const { return of_state_[state]; }
    std::span<const Weight> of_edge(std::size_t edge) const {
        return reads_edges_ ? of_edge_[edge] : std::span<const Weight>{};
    }

    /// In rising order.
    std::span<const double> times() const { return times_; }
    /// The answer at `times()[k]`.
    double& at(std::size_t k, std::size_t row) { return values_[places_[k] * rows_ + row]; }

    /// The answers in the order of the question, held within what the gauge can read.
    std::vector<double> finish(const Question& question) &&;

private:
    std::size_t rows_;
    bool is_total_, reads_edges_ = false;
    std::vector<std::vector<Weight>> of_state_, of_edge_;
    std::vector<std::size_t> places_;
    std::vector<double> times_, values_;
};

}  // namespace sojourn::renewal
