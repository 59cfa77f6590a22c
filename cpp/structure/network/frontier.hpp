#pragma once

// What must be remembered of the decided links, seen from the vertices on the frontier. Each such
// vertex has a slot. Equal cases have equal states, and a free slot looks like a vertex just met.

#include <algorithm>
#include <array>
#include <bit>

#include "structure/basics.hpp"

namespace sojourn::structure {

/// For links that work both ways: the connected part of each slot, named by its first slot, as
/// fields of `bits` bits that are compared a word at a time.
template <unsigned bits, unsigned count>
class Partition {
    static constexpr unsigned per_word = 64 / bits, fields = per_word * count;
    static constexpr std::uint64_t sink = (1u << bits) - 1, source = sink - 1, dead = sink - 2;
    static constexpr std::uint64_t ones = ~std::uint64_t{0} / sink, tops = ones << (bits - 1);

public:
    static constexpr unsigned slots = std::min<unsigned>(fields, dead);

    static Partition empty() {
        Partition made{};
        for (unsigned slot = 0; slot < fields; ++slot) made.set(slot, slot < slots ? slot : dead);
        return made;
    }

    bool operator==(const Partition&) const = default;
    std::uint64_t hash() const {
        std::uint64_t all = 0;
        for (std::uint64_t word : words_) all = mix(all + word);
        return all;
    }

    void mark_source(unsigned slot) { set(slot, source); }
    void mark_sink(unsigned slot) { set(slot, sink); }
    void kill(unsigned slot) { set(slot, dead); }
    bool has_source() const { return first(source) < fields; }
    bool has_sink() const { return first(sink) < fields; }

    /// True if the link joins the source to the sink.
    bool join(unsigned tail, unsigned head, bool) {
        const std::uint64_t a = std::min(get(tail), get(head)), b = std::max(get(tail), get(head));
        if (a == dead || b == dead) return false;
        rename(b > dead ? a : b, b > dead ? b : a);
        return a == source && b == sink;
    }

    void close(unsigned slot, bool entries, bool exits) {
        if (!(entries && exits)) return;
        set(slot, dead);
        rename(slot, first(slot) & sink);
        set(slot, slot);
    }

private:
    std::uint64_t get(unsigned slot) const {
        return words_[slot / per_word] >> (slot % per_word * bits) & sink;
    }
    void set(unsigned slot, std::uint64_t part) {
        words_[slot / per_word] ^= (get(slot) ^ part) << (slot % per_word * bits);
    }
    /// The top bit of each field that holds `part`.
    static std::uint64_t matches(std::uint64_t word, std::uint64_t part) {
        const std::uint64_t rest = word ^ (part * ones);
        return ~(((rest & ~tops) + ~tops) | rest) & tops;
    }
    unsigned first(std::uint64_t part) const {
        for (unsigned i = 0; i < count; ++i)
            if (const std::uint64_t found = matches(words_[i], part))
                return i * per_word + static_cast<unsigned>(std::countr_zero(found)) / bits;
        return fields;
    }
    void rename(std::uint64_t from, std::uint64_t to) {
        for (std::uint64_t& word : words_)
            word ^= (matches(word, from) >> (bits - 1)) * (from ^ to);
    }

    std::array<std::uint64_t, count> words_;
};

/// For one-way links: which slots each slot reaches, which the source reaches, and which reach the
/// sink. A slot of either of the last kinds needs nothing else remembered.
template <class Row>
class Reach {
public:
    static constexpr unsigned slots = 8 * sizeof(Row);

    static Reach empty() { return Reach{}; }

    bool operator==(const Reach&) const = default;
    std::uint64_t hash() const {
        std::uint64_t all = mix(mix(mix(fed_) + drained_) + dead_);
        for (auto word : std::bit_cast<std::array<std::uint64_t, sizeof rows_ / 8>>(rows_))
            all = mix(all + word);
        return all;
    }

    void mark_source(unsigned slot) { fed_ |= bit(slot); }
    void mark_sink(unsigned slot) { drained_ |= bit(slot); }
    void kill(unsigned slot) { dead_ |= bit(slot); }
    bool has_source() const { return fed_; }
    bool has_sink() const { return drained_; }

    bool join(unsigned tail, unsigned head, bool one_way) {
        if (dead_ & (bit(tail) | bit(head))) return false;
        return lead(tail, head) || (!one_way && lead(head, tail));
    }

    /// Forgets what no longer matters once a slot has no more links into it, or out of it.
    void close(unsigned slot, bool entries, bool exits) {
        const auto others = static_cast<Row>(~bit(slot));
        if (entries) rows_[slot] = 0, drained_ &= others;
        if (exits) {
            for (Row& row : rows_) row &= others;
            fed_ &= others;
        }
        if (entries && exits) dead_ &= others;
    }

private:
    static Row bit(unsigned slot) { return static_cast<Row>(Row{1} << slot); }

    bool lead(unsigned tail, unsigned head) {
        if (fed_ & bit(tail) && drained_ & bit(head)) return true;
        if (fed_ & bit(head) || drained_ & bit(tail)) return false;
        const Row after = rows_[head] | bit(head);
        Row before = bit(tail);
        for (unsigned i = 0; i < slots; ++i)
            if (rows_[i] & bit(tail)) before |= bit(i);
        if (fed_ & bit(tail)) fed_ |= after;
        if (drained_ & bit(head)) drained_ |= before;
        const Row settled = fed_ | drained_;
        for (unsigned i = 0; i < slots; ++i) {
            const Row row = before & bit(i) ? rows_[i] | after : rows_[i];
            rows_[i] = settled & bit(i) ? 0 : static_cast<Row>(row & ~settled & ~bit(i));
        }
        return false;
    }

    std::array<Row, slots> rows_;
    Row fed_, drained_, dead_;
};

}  // namespace sojourn::structure
