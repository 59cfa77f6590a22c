#pragma once

#include <span>
#include <vector>

#include "renewal/lanes.hpp"
#include "renewal/stays/clock.hpp"

namespace sojourn::renewal {

/// A measure on consecutive intervals, under a binary tree. Each node holds sixteen masses, at
/// the Gauss points of its span, that integrate any polynomial of degree 15 as the measure does.
/// So a long stretch of history costs no more than one piece, where the other factor is smooth.
class Clusters {
public:
    explicit Clusters(double start = 0) : ends_{start} {}

    void reserve(std::size_t size) { ends_.reserve(size + 1), masses_.reserve(2 * size); }
    void append(double end, const Lanes& masses);

    std::size_t size() const { return ends_.size() - 1; }
    /// Where each interval starts, then where the last one ends.
    std::span<const double> ends() const { return ends_; }
    /// The node over `count` intervals from `first`; `count` is a power of two that divides it.
    const Lanes& masses(std::size_t first, std::size_t count) const {
        return masses_[2 * first + count - 1];
    }

private:
    std::vector<double> ends_;
    std::vector<Lanes> masses_;
};

/// A piecewise polynomial of degree 15 from time 0 on, which is zero after its last piece.
class Profile : public Clusters {
public:
    static constexpr std::size_t bytes_per_piece = 3 * sizeof(Lanes) + sizeof(double);

    void reserve(std::size_t pieces) { Clusters::reserve(pieces), series_.reserve(pieces); }
    void append(double end, const Lanes& series);
    const Lanes& series(std::size_t piece) const { return series_[piece]; }

private:
    std::vector<Lanes> series_;
};

/// Point masses at rising times. Interval k of the clusters holds atoms 16 k to 16 k + 15.
class Spikes {
public:
    static constexpr std::size_t bytes_per_atom = sizeof(Atom) + 3 * sizeof(double);

    void append(Atom atom);

    std::span<const Atom> atoms() const { return atoms_; }
    /// The mass of the first `count` atoms.
    double mass(std::size_t count) const { return count == 0 ? 0 : cumulative_[count - 1]; }
    const Clusters& clusters() const { return clusters_; }

private:
    std::vector<Atom> atoms_;
    std::vector<double> cumulative_;
    Clusters clusters_;
};

}  // namespace sojourn::renewal
