#include "tape/exponential.hpp"

#include <bit>
#include <cmath>

#include "tape/powers.hpp"

namespace sojourn::tape {
namespace {

using markov::Chain;

constexpr int squarings_between_rescalings = 10;

/// exp(Q t). With `earnings`, they are a last column of the generator. With a `column`, there is
/// also the derivative for a change of Q by column times `row`.
class Exponential {
public:
    Exponential(Chain chain, Values earnings, double t, Values column = {}, Values row = {})
        : chain_(chain),
          earnings_(earnings),
          column_(column),
          row_(row),
          size_(chain.size() + !earnings.empty()),
          depth_(column.empty() ? 1 : 2) {
        for (std::size_t i = 0; i < chain.size(); ++i)
            fastest_ = std::max(fastest_, chain.exit_rate(i));
        // A path to a far state has up to `size` moves more than the clock expects. Half a move
        // in a step leaves the series an error of 2e-14.
        const double moves = fastest_ * t + static_cast<double>(size_ + depth_ - 2);
        squarings_ =
            std::clamp(static_cast<int>(std::bit_cast<std::uint64_t>(moves) >> 52) - 1021, 0, 1022);
        step_ = t * std::bit_cast<double>(static_cast<std::uint64_t>(1023 - squarings_) << 52);
    }

    /// Hands `read` a pointer to the exponential, which its derivative follows.
    template <class Read>
    void solve(Work& work, const Read& read) const {
        if (size_ > 1 && size_ <= SmallMatrix::largest) {
            SmallMatrix room[2 * Powers<SmallMatrix>::count];
            for (std::size_t d = 0; d < depth_; ++d)
                for (std::size_t i = 0; i < SmallMatrix::largest; ++i)
                    std::ranges::fill(room[d].entries[i], 0.0);
            return read(raised(room));
        }
        Context& context = work.context();
        context.reserve(80.0 * static_cast<double>(size_ * size_), "the gradient of this chain",
                        markov::fewer_states);
        std::vector<markov::Matrix> room(depth_ * Powers<markov::Matrix>::count);
        for (markov::Matrix& matrix : room) matrix = {size_, size_};
        read(raised(room.data(), context));
    }

private:
    template <class Matrix, class... Line>
    const Matrix* raised(Matrix* room, Line&... context) const {
        Powers<Matrix> powers(room, size_, depth_);
        fill_generator(powers.base);
        sum_series(powers, step_ * fastest_, context...);
        int left = squarings_;
        for (; left >= squarings_between_rescalings; left -= squarings_between_rescalings) {
            square(powers, squarings_between_rescalings, context...);
            rescale(powers.sum);
        }
        square(powers, left, context...);
        return powers.sum;
    }

    /// Turns zeros into h (Q + fastest I), which has no negative entry.
    template <class Matrix>
    void fill_generator(Matrix* a) const {
        const std::size_t states = chain_.size();
        const double step = step_;
        for (std::size_t i = 0; i < states; ++i) {
            double exit = 0;
            chain_.each_move(
                i, [&](State j, double rate) { a[0][i][j] += step * rate, exit += rate; });
            a[0][i][i] = step * (fastest_ - exit);
        }
        for (std::size_t i = 0; i < earnings_.size(); ++i) a[0][i][states] = step * earnings_[i];
        if (size_ > states) a[0][states][states] = step * fastest_;
        for (std::size_t i = 0; i < column_.size(); ++i)
            for (std::size_t j = 0; j < row_.size(); ++j) a[1][i][j] = step * column_[i] * row_[j];
    }

    /// Each squaring doubles the rounding in the sum of a row, so it is set back to one.
    template <class Matrix>
    void rescale(Matrix* m) const {
        const std::size_t states = chain_.size();
        for (std::size_t i = 0; i < size_; ++i) {
            const double scale = 1 / (i < states ? markov::sum_of(m[0][i], states) : m[0][i][i]);
            markov::scale({m[0][i], size_}, scale);
        }
        // Only differences within a column of the derivative count. What its entries share would
        // grow with the time, until it drowned them. The column of a state that is left for good
        // fades instead, and would be drowned by what was taken from it.
        for (std::size_t j = 0; depth_ > 1 && j < states; ++j) {
            bool fades = false;
            for (std::size_t i = 0; i < states; ++i) fades |= m[0][j][i] > 0 && m[0][i][j] == 0;
            if (fades) continue;
            const double shared = m[1][j][j];
            for (std::size_t i = 0; i < states; ++i) m[1][i][j] -= shared;
        }
    }

    Chain chain_;
    Values earnings_, column_, row_;
    std::size_t size_, depth_;
    double fastest_ = 0, step_;
    int squarings_;
};

}  // namespace

void distribution_at(Chain chain, Values initial, double t, std::span<double> out, Work& work) {
    Exponential(chain, {}, t).solve(work, [&](const auto* m) {
        for (std::size_t j = 0; j < out.size(); ++j) out[j] = initial[0] * m[0][0][j];
        for (std::size_t i = 1; i < initial.size(); ++i)
            if (initial[i] != 0) markov::add_scaled(initial[i], m[0][i], out.data(), out.size());
    });
}

double earned_until(Chain chain, Values initial, Values weights, double t, Work& work) {
    double total = 0;
    Exponential(chain, weights, t).solve(work, [&](const auto* m) {
        for (std::size_t i = 0; i < initial.size(); ++i)
            total += initial[i] * m[0][i][chain.size()];
    });
    return total;
}

void dense_slopes(const ChainSlopes& slopes, double t, bool total, Work& work) {
    const Chain chain = slopes.chain;
    const std::size_t states = chain.size();
    Numbers last(total ? states + 1 : 0, 0.0);
    if (total) last.back() = 1;
    const Values earnings = total ? slopes.weights : Values();
    const Values read = total ? Values(last) : slopes.weights;
    Exponential(chain, earnings, t, read, slopes.initial).solve(work, [&](const auto* m) {
        for (std::size_t i = 0; i < states; ++i) {
            for (auto e = chain.starts[i]; e < chain.starts[i + 1]; ++e)
                slopes.by_rate[e] = m[1][chain.targets[e]][i] - m[1][i][i];
            slopes.by_initial[i] = markov::dot(m[0][i], read.data(), read.size());
            if (total)
                slopes.by_weight[i] = m[1][states][i];
            else if (slopes.initial[i] != 0)
                markov::add_scaled(slopes.initial[i], m[0][i], slopes.by_weight.data(), states);
        }
    });
}

double dense_cost(Chain chain, double t) {
    const auto size = static_cast<double>(chain.size());
    return 3 * size * size * size * (6 + std::log2(size + markov::sum_of(chain.rates) * t));
}

}  // namespace sojourn::tape
