#include "tape/transit.hpp"

#include "shared/errors.hpp"
#include "tape/relaxation.hpp"

namespace sojourn::tape {
namespace {

constexpr std::size_t fewest_swept = 256;

void require_accuracy(double error, double tol) {
    if (!(error <= 100 * tol))
        throw ModelError("the adjoint of this chain did not converge. Ask for a larger tol.");
}

}  // namespace

SmallTransit::SmallTransit(markov::Chain chain, std::span<const char> stops) : stops_(stops) {
    const std::size_t size = chain.size();
    double leaks[largest];
    for (std::size_t i = 0; i < size; ++i) {
        std::fill_n(factors_[i], largest, 0.0);
        leaks[i] = stops[i];
        if (stops[i]) continue;
        chain.each_move(
            i, [&](State j, double rate) { (stops[j] ? leaks[i] : factors_[i][j]) += rate; });
    }
    for (std::size_t k = size; k--;) {
        double pivot = leaks[k];
        for (std::size_t j = 0; j < k; ++j) pivot += factors_[k][j];
        if (!(ends_ = pivot > 0)) return;
        const double inverse = factors_[k][k] = 1 / pivot;
        for (std::size_t i = 0; i < k; ++i) {
            const double share = factors_[i][k] *= inverse;
            if (share == 0) continue;
            leaks[i] += share * leaks[k];
            for (std::size_t j = 0; j < k; ++j) factors_[i][j] += share * factors_[k][j];
        }
    }
}

void SmallTransit::occupancy(std::span<double> x) const {
    for (std::size_t k = x.size(); k--;) {
        x[k] = stops_[k] ? 0 : x[k] * factors_[k][k];
        for (std::size_t j = 0; j < k; ++j) x[j] += x[k] * factors_[k][j];
    }
    for (std::size_t k = 0; k < x.size(); ++k)
        for (std::size_t i = 0; i < k; ++i) x[k] += x[i] * factors_[i][k];
}

void SmallTransit::earnings(std::span<double> z) const {
    for (std::size_t k = z.size(); k--;) {
        if (stops_[k]) z[k] = 0;
        for (std::size_t i = 0; i < k; ++i) z[i] += factors_[i][k] * z[k];
    }
    for (std::size_t k = 0; k < z.size(); ++k) {
        for (std::size_t j = 0; j < k; ++j) z[k] += factors_[k][j] * z[j];
        z[k] *= factors_[k][k];
    }
}

Transit::Transit(markov::Chain chain, std::span<const char> stops, double tol, Work& work)
    : chain_(chain), stops_(stops), tol_(tol), work_(work) {
    if (chain.size() <= SmallTransit::largest) {
        if (!small_.emplace(chain, stops).ends()) throw ModelError("its rates are too far apart.");
        return;
    }
    for (std::size_t i = 0; i < chain.size(); ++i)
        if (!stops[i]) members_.push_back(static_cast<State>(i));
}

void Transit::prepare() {
    Context& context = work_.context();
    context.reserve(100 * chain_.bulk(), "the gradient of this chain", markov::fewer_states);
    std::vector<State> places(chain_.size(), -1);
    const markov::Part part = markov::part_of(moving(chain_).view(), members_, places);
    balance_ = std::make_unique<markov::Balance>(part, tol_, context);
    if (!balance_->eliminates()) reverse(part, context);
}

/// With t the time spent in each state from a start in all, the rate from j to i is t_i q_ij / t_j.
void Transit::reverse(const markov::Part& part, Context& context) {
    times_.assign(part.size(), 1.0);
    require_accuracy(balance_->occupancy(times_), tol_);
    markov::Part reversed{markov::transposed(part.rows.view()), markov::Vector(part.size())};
    markov::Rows& rows = reversed.rows;
    for (std::size_t j = 0; j < part.size(); ++j) {
        reversed.leaks[j] = 1 / times_[j];
        for (auto e = rows.starts[j]; e < rows.starts[j + 1]; ++e)
            rows.rates[e] *= times_[rows.targets[e]] / times_[j];
    }
    balance_ = std::make_unique<markov::Balance>(std::move(reversed), tol_, context);
}

void Transit::earnings(std::span<double> rates) {
    if (small_) return small_->earnings(rates);
    if (!balance_ && !members_.empty()) {
        if (members_.size() >= fewest_swept && relax(chain_, stops_, rates, work_.context()))
            return;
        prepare();
    }
    markov::Vector own(members_.size());
    for (std::size_t i = 0; i < own.size(); ++i) own[i] = rates[members_[i]];
    if (!times_.empty()) {
        for (std::size_t i = 0; i < own.size(); ++i) own[i] *= times_[i];
        require_accuracy(balance_->occupancy(own), tol_);
        for (std::size_t i = 0; i < own.size(); ++i) own[i] /= times_[i];
    } else if (balance_) {
        balance_->earnings(own);
    }
    std::ranges::fill(rates, 0.0);
    for (std::size_t i = 0; i < own.size(); ++i) rates[members_[i]] = own[i];
}

}  // namespace sojourn::tape
