#include "tape/exponential.hpp"

#include <array>
#include <bit>
#include <cmath>

#include "markov/dense.hpp"
#include "shared/errors.hpp"
#include "shared/simd.hpp"

namespace sojourn::tape {
namespace {

using markov::Chain;

constexpr std::size_t largest_fixed = 8, degree = 12;
constexpr int squarings_between_rescalings = 10;

constexpr auto taylor = [] {
    std::array<double, degree + 1> terms{1};
    for (std::size_t k = 1; k <= degree; ++k) terms[k] = terms[k - 1] / static_cast<double>(k);
    return terms;
}();

/// Square matrices of a size that is known when compiling, which stay in registers and on the
/// stack.
template <std::size_t n>
struct Fixed {
    static constexpr std::size_t size = n, stride = (n + 3) / 4 * 4;
    struct alignas(64) Matrix {
        double entries[n * stride];
        double* operator[](std::size_t row) { return entries + row * stride; }
        const double* operator[](std::size_t row) const { return entries + row * stride; }
    };

    static Matrix zero() { return {}; }
    static Matrix unset() {
        Matrix m;
        return m;
    }

    /// c = a b, or c += a b.
    template <bool adding>
    static void multiply(const Matrix& a, const Matrix& b, Matrix& __restrict c) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < n; ++i) {
#pragma omp simd
            for (std::size_t j = 0; j < stride; ++j) {
                double sum = adding ? c[i][j] + a[i][0] * b[0][j] : a[i][0] * b[0][j];
#pragma GCC unroll 8
                for (std::size_t k = 1; k < n; ++k) sum += a[i][k] * b[k][j];
                c[i][j] = sum;
            }
        }
    }
};

struct Sized {
    using Matrix = markov::Matrix;
    std::size_t size, stride;
    Context& context;

    Matrix zero() const { return {size, size}; }
    Matrix unset() const { return zero(); }

    template <bool adding>
    void multiply(const Matrix& a, const Matrix& b, Matrix& c) const {
        if (!adding) std::ranges::fill(c.all(), 0.0);
        markov::add_product(a, b, c, size, context);
    }
};

/// What is asked of the exponential. With `earnings`, they are a last column of the generator.
struct Task {
    Chain chain;
    Values earnings;
    double t;
};

/// A matrix, and if `dual` its derivative in some direction.
template <class Space, bool dual>
class Exponential {
public:
    using Matrix = typename Space::Matrix;
    using Pair = std::array<Matrix, dual ? 2 : 1>;

    Exponential(const Space& space, const Task& task) : space_(space), task_(task) {
        const Chain chain = task.chain;
        for (std::size_t i = 0; i < chain.size(); ++i)
            fastest_ = std::max(fastest_, chain.exit_rate(i));
        // A path to a far state has up to `size` moves more than the clock expects. Half a move
        // in a step leaves the series an error of 2e-14.
        const double moves = fastest_ * task.t + static_cast<double>(space.size + dual - 1);
        squarings_ =
            std::min(static_cast<int>(std::bit_cast<std::uint64_t>(moves) >> 52) - 1021, 1022);
        squarings_ = std::max(squarings_, 0);
        step_ = task.t * std::bit_cast<double>(static_cast<std::uint64_t>(1023 - squarings_) << 52);
    }

    /// Hands exp(Q t) to `read`, with its derivative for a change of Q by column times row.
    template <class Read>
    void solve(Values column, Values row, const Read& read) const {
        Pair first = blank(), second = blank();
        series(generator(column, row), first, second);
        Pair *now = &first, *next = &second;
        for (int k = 1; k <= squarings_; ++k) {
            multiply<false>(*now, *now, *next);
            std::swap(now, next);
            if (k % squarings_between_rescalings == 0) rescale(*now);
        }
        read(*now);
    }

private:
    Pair blank() const {
        if constexpr (dual)
            return {space_.unset(), space_.unset()};
        else
            return {space_.unset()};
    }

    /// h (Q + fastest I), which has no negative entry.
    Pair generator(Values column, Values row) const {
        Pair a = blank();
        for (Matrix& m : a) m = space_.zero();
        const Chain chain = task_.chain;
        const std::size_t states = chain.size();
        for (std::size_t i = 0; i < states; ++i) {
            double exit = 0;
            chain.each_move(
                i, [&](State j, double rate) { a[0][i][j] += step_ * rate, exit += rate; });
            a[0][i][i] = step_ * (fastest_ - exit);
        }
        for (std::size_t i = 0; i < task_.earnings.size(); ++i)
            a[0][i][states] = step_ * task_.earnings[i];
        if (space_.size > states) a[0][states][states] = step_ * fastest_;
        if constexpr (dual)
            for (std::size_t i = 0; i < column.size(); ++i)
                for (std::size_t j = 0; j < row.size(); ++j)
                    a[1][i][j] = step_ * column[i] * row[j];
        return a;
    }

    template <bool adding>
    void multiply(const Pair& a, const Pair& b, Pair& c) const {
        space_.template multiply<adding>(a[0], b[0], c[0]);
        if constexpr (dual) {
            space_.template multiply<adding>(a[0], b[1], c[1]);
            space_.template multiply<true>(a[1], b[0], c[1]);
        }
    }

    /// exp(Q h) into `sum`, with five products by the scheme of Paterson and Stockmeyer.
    void series(const Pair& a, Pair& sum, Pair& spare) const {
        double row_sum = 0;
        for (std::size_t k = degree + 1; k--;) row_sum = row_sum * (step_ * fastest_) + taylor[k];
        const double scale = 1 / row_sum;
        Pair square = blank(), cube = blank();
        multiply<false>(a, a, square);
        multiply<false>(square, a, cube);
        const auto terms = [&](std::size_t k, Pair& out, double last) {
            const double one = scale * taylor[k + 1], two = scale * taylor[k + 2];
            for (std::size_t d = 0; d < out.size(); ++d) {
                const double *x = a[d][0], *y = square[d][0], *z = cube[d][0];
                double* to = out[d][0];
#pragma omp simd
                for (std::size_t i = 0; i < space_.size * space_.stride; ++i)
                    to[i] = last == 0 ? one * x[i] + two * y[i]
                                      : one * x[i] + two * y[i] + scale * last * z[i];
            }
            for (std::size_t i = 0; i < space_.size; ++i) out[0][i][i] += scale * taylor[k];
        };
        terms(9, spare, taylor[12]);
        terms(6, sum, 0);
        multiply<true>(cube, spare, sum);
        terms(3, spare, 0);
        multiply<true>(cube, sum, spare);
        terms(0, sum, 0);
        multiply<true>(cube, spare, sum);
    }

    /// Each squaring doubles the rounding in the sum of a row, so it is set back to one.
    void rescale(Pair& m) const {
        const std::size_t states = task_.chain.size();
        for (std::size_t i = 0; i < space_.size; ++i) {
            const double scale = 1 / (i < states ? markov::sum_of(m[0][i], states) : m[0][i][i]);
            for (std::size_t j = 0; j < space_.size; ++j) m[0][i][j] *= scale;
        }
        // Only differences within a column of the derivative count. What its entries share would
        // grow with the time, until it drowned them. The column of a state that is left for good
        // fades instead, and would be drowned by what was taken from it.
        if constexpr (dual) {
            for (std::size_t j = 0; j < states; ++j) {
                bool fades = false;
                for (std::size_t i = 0; i < states; ++i) fades |= m[0][j][i] > 0 && m[0][i][j] == 0;
                if (fades) continue;
                const double shared = m[1][j][j];
                for (std::size_t i = 0; i < states; ++i) m[1][i][j] -= shared;
            }
        }
    }

    const Space& space_;
    const Task& task_;
    double fastest_ = 0, step_;
    int squarings_;
};

/// The start times the exponential, with the total in a last entry if there are earnings.
struct Forward {
    Task task;
    Values initial;
    std::span<double> out;

    template <class Space>
    void operator()(const Space& space) const {
        Exponential<Space, false>(space, task).solve({}, {}, [&](const auto& m) {
            for (std::size_t j = 0; j < space.size; ++j) {
                double sum = 0;
                for (std::size_t i = 0; i < initial.size(); ++i) sum += initial[i] * m[0][i][j];
                out[j] = sum;
            }
        });
    }
};

struct Backward {
    Task task;
    const ChainSlopes& slopes;
    /// What is read at the end: the weights, or the last entry.
    Values column;

    template <class Space>
    void operator()(const Space& space) const {
        const std::size_t states = task.chain.size();
        Exponential<Space, true>(space, task).solve(column, slopes.initial, [&](const auto& m) {
            for (std::size_t i = 0; i < states; ++i) {
                for (auto e = task.chain.starts[i]; e < task.chain.starts[i + 1]; ++e)
                    slopes.by_rate[e] = m[1][task.chain.targets[e]][i] - m[1][i][i];
                slopes.by_initial[i] = markov::dot(m[0][i], column.data(), space.size);
                if (space.size > states)
                    slopes.by_weight[i] = m[1][states][i];
                else
                    markov::add_scaled(slopes.initial[i], m[0][i], slopes.by_weight.data(), states);
            }
        });
    }
};

template <std::size_t n = 2, class Job>
void with_fixed_size(std::size_t size, const Job& job) {
    if (size == n) return job(Fixed<n>{});
    if constexpr (n < largest_fixed) with_fixed_size<n + 1>(size, job);
}

SOJOURN_VECTORISED void run_fixed(std::size_t size, const Forward& job) noexcept {
    with_fixed_size(size, job);
}
SOJOURN_VECTORISED void run_fixed(std::size_t size, const Backward& job) noexcept {
    with_fixed_size(size, job);
}

template <class Job>
void run(const Job& job, Work& work) {
    const std::size_t size = job.task.chain.size() + !job.task.earnings.empty();
    if (size > 1 && size <= largest_fixed) return run_fixed(size, job);
    work.context().reserve(80.0 * static_cast<double>(size * size), "the gradient of this chain",
                           markov::fewer_states);
    job(Sized{size, markov::Matrix(1, size).stride(), work.context()});
}

}  // namespace

void distribution_at(Chain chain, Values initial, double t, std::span<double> out, Work& work) {
    run(Forward{{chain, {}, t}, initial, out}, work);
}

double earned_until(Chain chain, Values initial, Values weights, double t, Work& work) {
    Numbers out(chain.size() + 1);
    run(Forward{{chain, weights, t}, initial, out}, work);
    return out.back();
}

void dense_slopes(const ChainSlopes& slopes, double t, bool total, Work& work) {
    if (!total) return run(Backward{{slopes.chain, {}, t}, slopes, slopes.weights}, work);
    Numbers last(slopes.chain.size() + 1, 0.0);
    last.back() = 1;
    run(Backward{{slopes.chain, slopes.weights, t}, slopes, last}, work);
}

double dense_cost(Chain chain, double t) {
    const auto size = static_cast<double>(chain.size());
    return 3 * size * size * size * (6 + std::log2(size + markov::sum_of(chain.rates) * t));
}

}  // namespace sojourn::tape
