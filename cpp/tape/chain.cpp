#include "tape/chain.hpp"

#include <cmath>

#include "markov/dense.hpp"
#include "markov/solve.hpp"
#include "shared/errors.hpp"
#include "tape/exponential.hpp"
#include "tape/settled.hpp"
#include "tape/uniformised.hpp"

namespace sojourn::tape {
namespace {

using markov::Chain;

constexpr std::size_t largest_dense = 32, largest_dense_gradient = 3000;
constexpr double adjoint_tol = 1e-10, largest_rate = 1e200;
/// The slopes of a total lose a digit for each tenfold of the moves that it spans.
constexpr double most_moves = 1e10;

class ChainBlock final : public Block {
public:
    ChainBlock(Slot out, ChainForm form)
        : out_(out),
          form_(std::move(form)),
          size_(form_.initial.size()),
          rows_(form_.weights.size() / size_) {}

    bool brief() const override { return size_ <= largest_dense; }

    bool forward(Row v, Work& work) const override {
        const Given given(form_, v);
        if (!(markov::sum_of(given.rates) < largest_rate)) return false;
        return in_time() ? read_at(given, v, work) : read_settled(given, v, work);
    }

    void backward(Row v, Row adjoints, Work& work) const override {
        if (all_zero(adjoints, out_, width())) return;
        const Given given(form_, v);
        Numbers weights(size_), by_rate(given.rates.size(), 0.0), by_initial(size_, 0.0),
            by_weight(size_, 0.0);
        const double centre = combine(given, v, adjoints, weights);
        const ChainSlopes slopes{given.chain, given.initial, weights,
                                 by_rate,     by_initial,    by_weight};
        const double t = v[form_.time];
        if (total() && given.rates.size() > 0 && std::ranges::max(given.rates) * t > most_moves)
            throw ModelError("rounding would spoil it over so many moves. Ask for the long run.");
        if (!in_time())
            settled_slopes(given, slopes, work);
        else if (size_ <= largest_dense ||
                 (size_ <= largest_dense_gradient &&
                  dense_cost(given.chain, t) < uniformised_cost(given.chain, t)))
            dense_slopes(slopes, t, total(), work);
        else
            uniformised_slopes(slopes, std::max(t, 1e-280), total(), work.context());
        form_.rates.pull(by_rate, adjoints);
        if (form_.initial.varies()) {
            for (double& slope : by_initial) slope += centre * (total() ? t : 1);
            form_.initial.pull(by_initial, adjoints);
        }
        for (const auto& [position, slot, factor] : form_.weights.terms)
            if (const double g = adjoints[out_ + position / size_]; g != 0)
                adjoints[slot] += g * factor * by_weight[position % size_];
    }

private:
    /// The numbers of one row.
    struct Given {
        Given(const ChainForm& form, Row v)
            : rates(form.rates.size()),
              own_initial(form.initial.varies() ? form.initial.size() : 0),
              own_weights(form.weights.varies() ? form.weights.size() : 0),
              chain{form.starts, form.targets, rates},
              initial(filled(form.initial, v, own_initial)),
              weights(filled(form.weights, v, own_weights)) {
            form.rates.fill(v, rates);
            for (double& chance : own_initial) chance = std::max(chance, 0.0);
        }
        static Values filled(const Affine& form, Row v, std::span<double> room) {
            if (!form.varies()) return form.base;
            form.fill(v, room);
            return room;
        }

        Numbers rates, own_initial, own_weights;
        Chain chain;
        Values initial, weights;
    };

    bool in_time() const { return form_.reading == Reading::at || total(); }
    bool total() const { return form_.reading == Reading::total; }
    bool passing() const { return form_.reading == Reading::settling; }
    std::size_t width() const { return rows_ ? rows_ : size_; }
    Values row(const Given& given, std::size_t k) const {
        return given.weights.subspan(k * size_, size_);
    }

    void read(const Given& given, Values amounts, Row v) const {
        for (std::size_t k = 0; k < width(); ++k) {
            double sum = rows_ ? 0 : amounts[k];
            for (std::size_t i = 0; rows_ && i < size_; ++i)
                sum += given.weights[k * size_ + i] * amounts[i];
            v[out_ + k] = sum;
        }
    }

    bool read_at(const Given& given, Row v, Work& work) const {
        const double t = v[form_.time];
        if (!(markov::sum_of(given.rates) * t < 1e290)) return false;
        if (size_ > largest_dense) {
            const markov::Question question{given.initial, given.weights, form_.tol, 1};
            const auto answer = markov::transient(moving(given.chain).view(), question, {&t, 1},
                                                  total(), work.context());
            for (std::size_t k = 0; k < width(); ++k) v[out_ + k] = answer.values[k];
            return answer.error <= form_.tol;
        }
        if (total()) {
            for (std::size_t k = 0; k < rows_; ++k)
                v[out_ + k] = earned_until(given.chain, given.initial, row(given, k), t, work);
        } else {
            Numbers chances(size_);
            distribution_at(given.chain, given.initial, t, chances, work);
            read(given, chances, v);
        }
        return true;
    }

    bool read_settled(const Given& given, Row v, Work& work) const {
        const Settled settled(given.chain, given.initial, given.weights, passing(), form_.tol,
                              work);
        read(given, passing() ? settled.sojourn : settled.shares, v);
        for (std::size_t k = 0; passing() && k < given.weights.size(); ++k)
            if (given.weights[k] != 0 && settled.shares[k % size_] > 0) return false;
        if (work.differentiating && size_ > SmallTransit::largest) settled.save(work.notes(this));
        return settled.accurate;
    }

    void settled_slopes(const Given& given, const ChainSlopes& slopes, Work& work) const {
        const Settled settled =
            size_ > SmallTransit::largest
                ? Settled(work.notes(this))
                : Settled(given.chain, given.initial, given.weights, passing(), form_.tol, work);
        const double tol = std::min(form_.tol, adjoint_tol);
        passing() ? settled.settling_slopes(slopes, tol, work)
                  : settled.long_run_slopes(slopes, tol, work);
    }

    /// The one row of weights whose reading has the wanted slopes, less its mean, which is
    /// returned. That changes no slope by a rate, and keeps each from being the difference of large
    /// numbers.
    double combine(const Given& given, Row v, Row adjoints, std::span<double> weights) const {
        double value = 0;
        std::ranges::fill(weights, 0.0);
        for (std::size_t k = 0; k < width(); ++k) {
            const double g = adjoints[out_ + k];
            value += g * v[out_ + k];
            if (rows_ == 0)
                weights[k] = g;
            else if (g != 0)
                markov::add_scaled(g, row(given, k).data(), weights.data(), size_);
        }
        const double span = markov::sum_of(given.initial) * (total() ? v[form_.time] : 1);
        const double centre = passing() || span == 0 ? 0 : value / span;
        for (double& weight : weights) weight -= centre;
        return centre;
    }

    Slot out_;
    ChainForm form_;
    std::size_t size_, rows_;
};

}  // namespace

markov::Rows moving(Chain chain) {
    markov::Rows rows;
    rows.targets.reserve(chain.rates.size());
    rows.rates.reserve(chain.rates.size());
    for (std::size_t i = 0; i < chain.size(); ++i) {
        chain.each_move(i, [&](State j, double rate) {
            if (rate > 0) rows.add(j, rate);
        });
        rows.end_row();
    }
    return rows;
}

BlockPointer chain_block(Slot out, ChainForm form) {
    return std::make_unique<ChainBlock>(out, std::move(form));
}

}  // namespace sojourn::tape
