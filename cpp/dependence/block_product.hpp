#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace sojourn::dependence {

/// A view of the entries of a sparse matrix. A place may repeat.
struct Entries {
    std::span<const std::int64_t> rows, columns;
    std::span<const double> values;

    std::size_t size() const { return values.size(); }
    Entries transposed() const { return {columns, rows, values}; }
};

/// A matrix of `count` by `count` blocks, each `length` by `length`. Term k adds its value times
/// `inner[kinds[k]]` to one block, or times the identity where its kind is negative.
struct Blocks {
    std::size_t count, length;
    Entries terms;
    std::span<const std::int64_t> kinds;
    std::vector<Entries> inner;

    Blocks transposed() const;
};

/// Items sorted into numbered lists, in one allocation.
template <class Item>
struct Lists {
    std::vector<std::size_t> starts{0};
    std::vector<Item> items;

    void end_list() { starts.push_back(items.size()); }
    std::span<const Item> operator[](std::size_t i) const {
        return {items.data() + starts[i], items.data() + starts[i + 1]};
    }
};

/// Multiplies such a matrix by a vector, one block of the product at a time.
///
/// A strip of the product stays in registers while the strips of the vector that feed it stream
/// past. An identity block feeds it one strip, and an inner matrix one for each of its diagonals.
/// Entries on no well-filled diagonal, as those of a common cause are, are added one by one.
class BlockProduct {
public:
    static constexpr std::size_t strip = 32;
    static constexpr std::size_t longest = 8192;

    /// Needs `strip` <= `blocks.length` <= `longest`, and an inner matrix in each row of blocks.
    explicit BlockProduct(const Blocks& blocks);

    void multiply(const double* x, std::size_t block, double* out) const noexcept;

    void row_sums(std::size_t block, double* out) const noexcept;

    /// Calls `visit(column, value)` for each entry of a row.
    template <class Visit>
    void each_entry(std::size_t row, const Visit& visit) const {
        const std::size_t block = row / length_, within = row % length_;
        for (const auto& term : plain_[block]) visit(term.first + within, term.value);
        for (const auto& term : shaped_[block])
            for (const auto& entry : inner_[term.kind].rows[within])
                visit(term.first + entry.column, term.value * entry.value);
    }

private:
    using Strip = std::array<double, strip>;
    struct alignas(64) Pattern {
        Strip values;
    };

    struct Term {
        std::uint32_t first, kind;
        double value;
    };
    struct Entry {
        std::uint32_t row, column;
        double value;
    };
    struct Level {
        std::ptrdiff_t offset;
        double value;
    };
    struct Varied {
        std::ptrdiff_t offset;
        std::size_t pattern;
    };

    /// For each strip, the diagonals with one value and those with a pattern of values.
    struct Inner {
        Lists<Entry> rows;
        std::vector<double> sums;
        Lists<Level> level;
        Lists<Varied> varied;
        std::vector<Pattern> patterns;
        std::vector<Entry> scattered;
    };

    Inner by_diagonals(const Entries& entries) const;
    template <bool adds>
    void apply(const Term& shaped, std::span<const Term> plain, const double* x,
               double* out) const noexcept;

    std::size_t strips() const { return (length_ + strip - 1) / strip; }
    /// The last strip is moved back to end with the block, and may overlap the one before.
    std::size_t first_of(std::size_t s) const { return std::min(s * strip, length_ - strip); }

    std::size_t length_, size_;
    Lists<Term> plain_, shaped_;
    std::vector<Inner> inner_;
};

}  // namespace sojourn::dependence
