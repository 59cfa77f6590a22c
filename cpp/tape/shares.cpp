#include <cmath>

#include "tape/program.hpp"

namespace sojourn::tape {
namespace {

constexpr double rounding = 1e-9;

class Shares final : public Block {
public:
    Shares(Slot out, Slots given, std::vector<double> old, std::vector<bool> plain)
        : out_(out), given_(std::move(given)), old_(std::move(old)), plain_(std::move(plain)) {}

    bool brief() const override { return true; }

    bool forward(Row v, Work&) const override {
        const std::size_t count = given_.size();
        const Yield which = yielding(v, count);
        double held = 0, others = 0;
        for (std::size_t i = 0; i < count; ++i)
            (yields(v, i, which) ? held : others) += v[given_[i]];
        const double scale = held > 0 && others <= 1 ? (1 - others) / held : 1;
        const double sum = others + scale * held;
        for (std::size_t i = 0; i < count; ++i)
            v[out_ + i] = v[given_[i]] * (yields(v, i, which) ? scale : 1) / sum;
        return std::abs(sum - 1) <= rounding;
    }

    void backward(Row v, Row adjoints, Work&) const override {
        const std::size_t count = given_.size();
        for (std::size_t moved = 0; moved < count; ++moved) {
            Yield which = yielding(v, moved);
            if (which == Yield::none) which = Yield::all;
            double mass = 0, worth = 0;
            for (std::size_t i = 0; i < count; ++i) {
                if (i == moved || !yields(v, i, which)) continue;
                mass += v[out_ + i];
                worth += v[out_ + i] * adjoints[out_ + i];
            }
            // A probability whose siblings are all zero cannot move.
            if (mass > 0) adjoints[given_[moved]] += adjoints[out_ + moved] - worth / mass;
        }
    }

private:
    enum class Yield { plain, unchanged, none, all };

    bool yields(Row v, std::size_t i, Yield which) const {
        if (which == Yield::none || which == Yield::all) return which == Yield::all;
        return v[given_[i]] == old_[i] && (plain_[i] || which == Yield::unchanged);
    }

    /// The first kind of which some have mass, besides the one that is `moved`.
    Yield yielding(Row v, std::size_t moved) const {
        for (const Yield which : {Yield::plain, Yield::unchanged})
            for (std::size_t i = 0; i < given_.size(); ++i)
                if (i != moved && old_[i] > 0 && yields(v, i, which)) return which;
        return Yield::none;
    }

    Slot out_;
    Slots given_;
    std::vector<double> old_;
    std::vector<bool> plain_;
};

}  // namespace

BlockPointer shares_block(Slot out, Slots given, std::vector<double> old, std::vector<bool> plain) {
    return std::make_unique<Shares>(out, std::move(given), std::move(old), std::move(plain));
}

}  // namespace sojourn::tape
