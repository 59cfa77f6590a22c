#include "renewal/stays/profile.hpp"

#include "renewal/basis.hpp"
#include "shared/simd.hpp"

namespace sojourn::renewal {
namespace {

/// The masses of two neighbours as one node. `left_share` of its span is the left one's.
SOJOURN_VECTORISED Lanes merged(const Basis& b, const Lanes& left, const Lanes& right,
                                double left_share) noexcept {
    Moments moments;
    moments.include(left, affine(left_share - 1, left_share, b.gauss));
    moments.include(right, affine(left_share, 1 - left_share, b.gauss));
    return b.masses_of_moments * moments.total();
}

double share(double part, double whole) { return whole > 0 ? part / whole : 0; }

}  // namespace

void Clusters::append(double end, const Lanes& leaf) {
    ends_.push_back(end);
    masses_.resize(2 * size() - 1);
    masses_.back() = leaf;
    for (std::size_t half = 1; size() % (2 * half) == 0; half *= 2) {
        const std::size_t first = size() - 2 * half;
        masses_[2 * (first + half) - 1] =
            merged(basis(), masses(first, half), masses(first + half, half),
                   share(ends_[first + half] - ends_[first], end - ends_[first]));
    }
}

void Profile::append(double end, const Lanes& series) {
    series_.push_back(series);
    const double half = (end - ends().back()) / 2;
    Clusters::append(end, affine(0, half, basis().masses_of_series * series));
}

void Spikes::append(Atom atom) {
    const std::size_t count = atoms_.size();
    if (count == 0) {
        clusters_ = Clusters(atom.time);
    } else if (count % terms == 0) {
        const double start = clusters_.ends().back();
        Lanes masses, points;
        for (std::size_t q = 0; q < terms; ++q) {
            const Atom& member = atoms_[count - terms + q];
            masses[q] = member.mass;
            points[q] = 2 * share(member.time - start, atom.time - start) - 1;
        }
        Moments moments;
        moments.include(masses, points);
        clusters_.append(atom.time, basis().masses_of_moments * moments.total());
    }
    cumulative_.push_back(mass(count) + atom.mass);
    atoms_.push_back(atom);
}

}  // namespace sojourn::renewal
