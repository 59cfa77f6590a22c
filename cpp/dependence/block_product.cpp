#include "dependence/block_product.hpp"

#include <functional>
#include <map>
#include <numeric>
#include <utility>

#include "dependence/strip.hpp"
#include "shared/errors.hpp"
#include "shared/simd.hpp"

namespace sojourn::dependence {
namespace {

constexpr std::size_t strip = BlockProduct::strip;
static_assert(strip == StripSum::length);
constexpr std::ptrdiff_t fewest_on_a_diagonal = 4;

/// A list for each row, of `make(k)` for those entries k in it that are `wanted`.
template <class Wanted, class Make>
auto by_row(const Entries& entries, std::size_t rows, const Wanted& wanted, const Make& make) {
    Lists<decltype(make(0))> lists;
    lists.starts.assign(rows + 1, 0);
    for (std::size_t k = 0; k < entries.size(); ++k) lists.starts[entries.rows[k] + 1] += wanted(k);
    std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
    lists.items.resize(lists.starts.back());
    auto next = lists.starts;
    for (std::size_t k = 0; k < entries.size(); ++k)
        if (wanted(k)) lists.items[next[entries.rows[k]]++] = make(k);
    return lists;
}

std::uint32_t narrow(std::int64_t index) { return static_cast<std::uint32_t>(index); }

}  // namespace

Blocks Blocks::transposed() const {
    Blocks other{count, length, terms.transposed(), kinds, {}};
    for (const Entries& entries : inner) other.inner.push_back(entries.transposed());
    return other;
}

BlockProduct::BlockProduct(const Blocks& blocks)
    : length_(blocks.length), size_(blocks.count * blocks.length) {
    const auto term = [&](std::size_t k) {
        return Term{narrow(blocks.terms.columns[k]) * narrow(length_), narrow(blocks.kinds[k]),
                    blocks.terms.values[k]};
    };
    const auto is_plain = [&](std::size_t k) { return blocks.kinds[k] < 0; };
    plain_ = by_row(blocks.terms, blocks.count, is_plain, term);
    shaped_ = by_row(blocks.terms, blocks.count, std::not_fn(is_plain), term);
    if (std::ranges::adjacent_find(shaped_.starts) != shaped_.starts.end())
        throw ModelError("a block of the generator has no inner matrix.");
    for (const Entries& entries : blocks.inner) inner_.push_back(by_diagonals(entries));
}

BlockProduct::Inner BlockProduct::by_diagonals(const Entries& entries) const {
    Inner inner;
    const auto entry_at = [&](std::size_t k) {
        return Entry{narrow(entries.rows[k]), narrow(entries.columns[k]), entries.values[k]};
    };
    inner.rows = by_row(entries, length_, [](std::size_t) { return true; }, entry_at);
    inner.sums.resize(length_);
    std::map<Strip, std::size_t> known;
    for (std::size_t s = 0; s < strips(); ++s) {
        std::map<std::ptrdiff_t, Strip> diagonals;
        for (std::size_t row = s * strip; row < std::min((s + 1) * strip, length_); ++row) {
            for (const Entry& entry : inner.rows[row]) {
                const auto offset = std::ptrdiff_t(entry.column) - std::ptrdiff_t(row);
                diagonals[offset][row - first_of(s)] += entry.value;
                inner.sums[row] += entry.value;
            }
        }
        for (const auto& [offset, values] : diagonals) {
            if (std::ranges::count(values, values[0]) == strip) {
                inner.level.items.push_back({offset, values[0]});
            } else if (std::ssize(values) - std::ranges::count(values, 0) >= fewest_on_a_diagonal) {
                const auto [found, is_new] = known.try_emplace(values, known.size());
                if (is_new) inner.patterns.push_back({values});
                inner.varied.items.push_back({offset, found->second});
            } else {
                for (std::size_t i = 0, row = first_of(s); i < strip; ++i, ++row)
                    if (values[i] != 0)
                        inner.scattered.push_back({narrow(row), narrow(row + offset), values[i]});
            }
        }
        inner.level.end_list();
        inner.varied.end_list();
    }
    return inner;
}

template <bool adds>
void BlockProduct::apply(const Term& shaped, std::span<const Term> plain, const double* x,
                         double* out) const noexcept {
    // A diagonal's strip may stick out of the block on either side, where its values are zero.
    // At the ends of the vector there is nothing to read there, so the block is copied.
    const double* block = x + shaped.first;
    double padded[strip + longest + strip];
    if (shaped.first == 0 || shaped.first + length_ == size_) {
        std::fill_n(std::copy_n(block, length_, std::fill_n(padded, strip, 0)), strip, 0);
        block = padded + strip;
    }
    const Inner& inner = inner_[shaped.kind];
    const std::size_t next_block = shaped.first + length_ < size_ ? length_ : 0;
    // The last strip goes first, so that the one before it puts right the rows that they share.
    for (std::size_t turn = 0; turn < strips(); ++turn) {
        const std::size_t s = (turn == 0 ? strips() : turn) - 1, first = first_of(s);
        StripSum sum;
        StripSum::fetch_after(x + shaped.first + first + next_block);
        for (const auto [offset, value] : inner.level[s]) sum.add(value, block + first + offset);
        for (const auto [offset, pattern] : inner.varied[s])
            sum.add(inner.patterns[pattern].values.data(), block + first + offset);
        sum.scale(shaped.value);
        if (adds) sum.add(1, out + first);
        for (const Term& term : plain) {
            StripSum::fetch_after(x + term.first + first);
            sum.add(term.value, x + term.first + first);
        }
        sum.store(out + first);
    }
    for (const Entry& entry : inner.scattered)
        out[entry.row] += shaped.value * entry.value * block[entry.column];
}

SOJOURN_VECTORISED
void BlockProduct::multiply(const double* x, std::size_t block, double* out) const noexcept {
    const auto shaped = shaped_[block];
    apply<false>(shaped.front(), plain_[block], x, out);
    for (const Term& term : shaped.subspan(1)) apply<true>(term, {}, x, out);
}

SOJOURN_VECTORISED
void BlockProduct::row_sums(std::size_t block, double* out) const noexcept {
    double level = 0;
    for (const Term& term : plain_[block]) level += term.value;
    bool is_first = true;
    for (const Term& term : shaped_[block]) {
        const double *sums = inner_[term.kind].sums.data(), value = term.value;
        if (std::exchange(is_first, false))
            for (std::size_t i = 0; i < length_; ++i) out[i] = level + value * sums[i];
        else
            for (std::size_t i = 0; i < length_; ++i) out[i] += value * sums[i];
    }
}

}  // namespace sojourn::dependence
