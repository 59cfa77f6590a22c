#include "markov/transient/squaring.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "shared/simd.hpp"

namespace sojourn::markov {
namespace {

constexpr double negligible_term = 1e-17;
constexpr double unchanged = 1e-14;
constexpr double underflowing = 1e-305;

/// The non-negative matrix B = (Q + rate I) step, where rate * step is at most one.
struct Shifted {
    Chain chain;
    Vector diagonal;
    double step, reach;

    explicit Shifted(Chain given, double longest) : chain(given), diagonal(given.size()) {
        for (std::size_t i = 0; i < chain.size(); ++i) diagonal[i] = chain.exit_rate(i);
        const double rate = *std::ranges::max_element(diagonal);
        const double wanted = std::clamp(std::min(0.5 / rate, 2 * longest), 1e-308, 1e300);
        step = std::ldexp(1.0, std::ilogb(wanted));
        reach = rate * step;
        for (double& entry : diagonal) entry = (rate - entry) * step;
    }
};

/// out = factor B x, for a matrix x.
SOJOURN_VECTORISED void times_matrix(const Shifted& b, const Matrix& x, double factor,
                                     Matrix& out) noexcept {
    const std::size_t width = x.stride();
    for (std::size_t i = 0; i < x.rows(); ++i) {
        double* row = out[i];
        for (std::size_t j = 0; j < width; ++j) row[j] = factor * b.diagonal[i] * x[i][j];
        b.chain.each_move(i, [&](State target, double rate) {
            add_scaled(rate * b.step * factor, x[target], row, width);
        });
    }
}

/// out = factor x B, for the rows of x.
void rows_times(const Matrix& x, const Shifted& b, double factor, Matrix& out) {
    for (std::size_t r = 0; r < x.rows(); ++r) {
        for (std::size_t i = 0; i < x.columns(); ++i) out[r][i] = factor * b.diagonal[i] * x[r][i];
        for (std::size_t i = 0; i < x.columns(); ++i)
            b.chain.each_move(i, [&](State target, double rate) {
                out[r][target] += rate * b.step * factor * x[r][i];
            });
    }
}

/// Adds a term to a sum, and tells whether any entry felt it.
SOJOURN_VECTORISED bool add_term(Values term, std::span<double> sum) noexcept {
    std::size_t felt = 0;
    for (std::size_t i = 0; i < term.size(); ++i) {
        sum[i] += term[i];
        felt += term[i] > negligible_term * sum[i] + underflowing;
    }
    return felt != 0;
}

/// The weight of B^k / k! in exp(Q s) is e^(-x) u^k, with u = s / step and x = reach u. In the
/// integral up to s it is that times s (1 / (k + 1) + x / ((k + 1)(k + 2)) + ...), given here.
double integral_factor(std::size_t k, double x) {
    double sum = 0, term = 1.0 / static_cast<double>(k + 1);
    for (; term > negligible_term * sum; term *= x / static_cast<double>(++k + 1)) sum += term;
    return sum;
}

/// Where the chain is after some time, and how long it has spent in each state, if that is wanted.
struct Passage {
    Matrix at, spent;
};

SOJOURN_VECTORISED void normalise_rows(Matrix& m) noexcept {
    for (std::size_t i = 0; i < m.rows(); ++i) {
        const double scale = 1 / sum_of(m[i], m.stride());
        for (std::size_t j = 0; j < m.stride(); ++j)
            m[i][j] = m[i][j] < underflowing ? 0 : m[i][j] * scale;
    }
}

Passage first_step(const Shifted& b, bool total, Context& context) {
    const std::size_t n = b.chain.size();
    Matrix term = Matrix::identity(n), next(n, n);
    Passage whole{Matrix(n, n), Matrix(total ? n : 0, n)};
    for (std::size_t k = 0; add_term(term.all(), whole.at.all()); std::swap(term, next)) {
        if (total)
            add_scaled(b.step * std::exp(-b.reach) * integral_factor(k, b.reach), term[0],
                       whole.spent[0], term.all().size());
        times_matrix(b, term, 1.0 / static_cast<double>(++k), next);
        if (n > 32) context.poll();
    }
    normalise_rows(whole.at);
    return whole;
}

/// The starts, moved on by what each time has beyond a whole number of steps.
Passage remainders(const Shifted& b, const Matrix& starts, Values times, bool total,
                   Context& context) {
    const std::size_t rows = times.size() * starts.rows(), length = starts.all().size();
    Matrix term = starts, next = starts, sum(starts.rows(), starts.columns());
    Passage rest{Matrix(rows, starts.columns()), Matrix(total ? rows : 0, starts.columns())};
    Vector shares(times.size()), weights(times.size());
    for (std::size_t i = 0; i < times.size(); ++i) {
        const double steps = times[i] / b.step;
        shares[i] = std::isinf(steps) ? 0 : steps - std::floor(steps);
        weights[i] = std::exp(-b.reach * shares[i]);
    }
    // By powers of u, the integral has the terms (term k + reach * its own term k - 1) / (k + 1).
    Vector integral(total ? length : 0), integral_sum(integral);
    for (std::size_t k = 0;; std::swap(term, next)) {
        for (std::size_t j = 0; j < integral.size(); ++j)
            integral[j] = (term[0][j] + b.reach * integral[j]) / static_cast<double>(k + 1);
        const bool felt = add_term(term.all(), sum.all());
        if (!add_term(integral, integral_sum) && !felt) break;
        for (std::size_t i = 0; i < times.size(); weights[i] *= shares[i], ++i) {
            if (weights[i] == 0) continue;
            add_scaled(weights[i], term[0], rest.at[i * starts.rows()], length);
            if (total)
                add_scaled(weights[i] * shares[i] * b.step, integral.data(),
                           rest.spent[i * starts.rows()], length);
        }
        rows_times(term, b, 1.0 / static_cast<double>(++k), next);
        if (rows * length > 1024) context.poll();
    }
    return rest;
}

/// Doubles the time of a passage, and tells whether that changed where the chain is.
bool double_up(Passage& whole, Matrix& scratch, Context& context) {
    const std::size_t n = scratch.rows();
    if (whole.spent.rows() != 0) {
        scratch = whole.spent;
        add_product(whole.at, scratch, whole.spent, n, context);
    }
    std::ranges::fill(scratch.all(), 0.0);
    add_product(whole.at, whole.at, scratch, n, context);
    normalise_rows(scratch);
    std::swap(whole.at, scratch);
    return !std::ranges::equal(whole.at.all(), scratch.all(), [](double now, double before) {
        return std::abs(now - before) <= unchanged * now;
    });
}

/// Moves the rows of chosen times on by a whole passage, in one product for many of them.
class Mover {
public:
    Mover(Passage& rows, std::size_t per_time)
        : rows_(rows),
          per_time_(per_time),
          from_(std::min(rows.at.rows(), std::max<std::size_t>(per_time, 96)), rows.at.columns()),
          to_(from_) {}

    void advance(std::span<const std::size_t> chosen, const Passage& whole, Context& context) {
        const std::size_t batch = from_.rows() / per_time_, length = per_time_ * from_.stride();
        for (; !chosen.empty(); chosen = chosen.subspan(std::min(batch, chosen.size()))) {
            const auto some = chosen.first(std::min(batch, chosen.size()));
            const auto multiply = [&](const Matrix& by) {
                std::fill_n(to_[0], some.size() * length, 0.0);
                add_product(from_, by, to_, some.size() * per_time_, context);
            };
            for (std::size_t k = 0; k < some.size(); ++k)
                std::copy_n(rows_.at[some[k] * per_time_], length, from_[k * per_time_]);
            multiply(whole.at);
            for (std::size_t k = 0; k < some.size(); ++k)
                std::copy_n(to_[k * per_time_], length, rows_.at[some[k] * per_time_]);
            if (whole.spent.rows() == 0) continue;
            multiply(whole.spent);
            for (std::size_t k = 0; k < some.size(); ++k)
                add_scaled(1, to_[k * per_time_], rows_.spent[some[k] * per_time_], length);
        }
    }

private:
    Passage& rows_;
    std::size_t per_time_;
    Matrix from_, to_;
};

}  // namespace

Matrix by_squaring(Chain chain, const Matrix& starts, Values times, bool total, Context& context) {
    const std::size_t n = chain.size(), per_time = starts.rows();
    if (times.empty()) return Matrix(0, n);
    const double longest = *std::ranges::max_element(times);
    const Shifted b(chain, longest);
    Passage rows = remainders(b, starts, times, total, context);
    if (longest < b.step) return std::move(total ? rows.spent : rows.at);

    Passage whole = first_step(b, total, context);
    Matrix scratch(n, n);
    Mover mover(rows, per_time);
    std::vector<std::size_t> chosen;
    bool changing = true;
    for (double span = b.step;; span *= 2) {
        chosen.clear();
        for (std::size_t i = 0; i < times.size(); ++i) {
            const double spans = times[i] / span;
            const bool odd = spans < 0x1p53 && (static_cast<std::int64_t>(spans) & 1) != 0;
            if (changing ? odd : spans >= 1) chosen.push_back(i);
        }
        mover.advance(chosen, whole, context);
        if (!changing && total)
            for (const std::size_t i : chosen)
                add_scaled(times[i] - std::fmod(times[i], span) - span, rows.at[i * per_time],
                           rows.spent[i * per_time], starts.all().size());
        if (!changing || longest < 2 * span) return std::move(total ? rows.spent : rows.at);
        changing = double_up(whole, scratch, context);
        if (times.size() * n > 1024) context.poll();
    }
}

}  // namespace sojourn::markov
