#include "renewal/collocation/convolution.hpp"

#include <algorithm>
#include <bit>

#include "renewal/basis.hpp"
#include "renewal/kernel.hpp"
#include "shared/simd.hpp"

namespace sojourn::renewal {
namespace {

/// A range of lags. Lags are formed from differences to the step's start, so that a stay of
/// seconds keeps its digits after years.
struct Range {
    double near, far;
};

/// The Gauss points of `part` in the coordinate of `whole`, both running from near to far.
Lanes points(const Basis& b, Range part, Range whole) {
    const double scale = 1 / (whole.far - whole.near);
    const double centre = ((part.near - whole.near) + (part.far - whole.far)) * scale;
    return affine(centre, (part.far - part.near) * scale, b.gauss);
}

/// As `points`, where the part's masses are laid out in time, which runs against the lag.
Lanes reversed_points(const Basis& b, Range part, Range whole) {
    return points(b, {part.far, part.near}, whole);
}

std::size_t piece_at(std::span<const double> ends, double x) {
    return static_cast<std::size_t>(std::upper_bound(ends.begin() + 1, ends.end(), x) -
                                    ends.begin() - 1);
}

/// The largest power of two that divides `position`, up to `limit`, for which `fits` holds.
template <class Fits>
std::size_t largest_cluster(std::size_t position, std::size_t limit, Fits fits) {
    std::size_t count = 1;
    while (position % (2 * count) == 0 && 2 * count <= limit && fits(2 * count)) count *= 2;
    return count;
}

/// Over the first `m` pieces of the entries. If `start` is inside the last, `offset` must be 0.
double convolve(const Basis& b, const Profile& survival, const Profile& entries, double start,
                double offset, std::size_t m) {
    const auto lags = survival.ends(), times = entries.ends();
    const auto lag = [&](std::size_t i) { return (start - times[i]) + offset; };
    Lanes total{};
    std::size_t g = piece_at(lags, offset);
    double reached = offset;
    // The walk stands at the near end of a piece of the entries, or else of the survival.
    for (bool at_entries = times[m] <= start; m > 0 && g < survival.size();) {
        const Range own{lags[g], lags[g + 1]}, other{lag(m), lag(m - 1)};
        const bool entries_end_first = other.far <= own.far;
        // Rounding changes the width of a narrow piece at a long lag. It must keep its mass.
        const auto stretch = [&] { return (times[m] - times[m - 1]) / (other.far - other.near); };
        Range part{reached, std::min(own.far, other.far)};
        std::size_t count = 1;
        if (entries_end_first && at_entries) {
            count = largest_cluster(m, m, [&](std::size_t n) { return lag(m - n) <= own.far; });
            part.far = lag(m - count);
            add(total, entries.masses(m - count, count) *
                           evaluate(survival.series(g), reversed_points(b, part, own)));
        } else if (!entries_end_first && !at_entries) {
            count = largest_cluster(g, survival.size() - g,
                                    [&](std::size_t n) { return lags[g + n] < other.far; });
            part.far = lags[g + count];
            const Lanes y = affine(0, -1, points(b, part, other));
            add(total, survival.masses(g, count) * evaluate(entries.series(m - 1), y), stretch());
        } else if (part.far > part.near) {
            const Lanes y = affine(0, -1, points(b, part, other));
            add(total,
                b.gauss_weights * evaluate(survival.series(g), points(b, part, own)) *
                    evaluate(entries.series(m - 1), y),
                stretch() * (part.far - part.near) / 2);
        }
        entries_end_first ? m -= count : g += count;
        at_entries = entries_end_first;
        reached = part.far;
    }
    return sum(total);
}

double convolve(const Basis& b, const Profile& survival, double chance, const Spikes& entries,
                double start, double offset) {
    const auto lags = survival.ends();
    const auto atoms = entries.atoms();
    const auto lag = [&](std::size_t i) { return (start - atoms[i].time) + offset; };
    const auto happened = [&](const Atom& atom) { return (start - atom.time) + offset >= 0; };
    auto m =
        static_cast<std::size_t>(std::ranges::partition_point(atoms, happened) - atoms.begin());
    const double entered = entries.mass(m);
    Lanes total{};
    while (m > 0 && lag(m - 1) < lags.back()) {
        const std::size_t g = piece_at(lags, lag(m - 1)), group = m / terms;
        const Range own{lags[g], lags[g + 1]};
        const auto fits = [&](std::size_t n) { return lag(m - n * terms) < own.far; };
        if (m % terms == 0 && m < atoms.size() && lag(m) >= own.near && fits(1)) {
            const std::size_t count = largest_cluster(group, group, fits);
            const Range part{lag(m), lag(m - count * terms)};
            add(total, entries.clusters().masses(group - count, count) *
                           evaluate(survival.series(g), reversed_points(b, part, own)));
            m -= count * terms;
            continue;
        }
        Lanes masses{}, y{};
        do {
            --m;
            masses[m % terms] = atoms[m].mass;
            y[m % terms] = 2 * (lag(m) - own.near) / (own.far - own.near) - 1;
        } while (m % terms > 0 && lag(m - 1) < own.far);
        add(total, masses * evaluate(survival.series(g), y));
    }
    return chance * entered - sum(total);
}

/// The chance that one stay has ended by each lag. Neighbours in a piece share an evaluation.
Lanes ended_by(const Profile& survival, double chance, const Lanes& lags) {
    const auto ends = survival.ends();
    Lanes ended, staying{};
    Range own{0, 0};
    for (std::size_t k = 0; k < terms; ++k) {
        ended[k] = lags[k] < 0 ? 0 : chance;
        if (lags[k] < 0 || lags[k] >= ends.back()) continue;
        if (lags[k] < own.near || lags[k] >= own.far) {
            const std::size_t g = piece_at(ends, lags[k]);
            own = {ends[g], ends[g + 1]};
            const Lanes y = affine(-1, 2 / (own.far - own.near), affine(-own.near, 1, lags));
            staying = evaluate(survival.series(g), y);
        }
        ended[k] -= staying[k];
    }
    return ended;
}

/// Calls visit(masses, range) for nodes and a part of a piece that together cover [0, x].
template <class Visit>
void cover(const Basis& b, const Profile& profile, double x, Visit visit) {
    const auto ends = profile.ends();
    const std::size_t whole = piece_at(ends, x);
    for (std::size_t first = 0; first < whole;) {
        const std::size_t count = std::bit_floor(whole - first);
        visit(profile.masses(first, count), Range{ends[first], ends[first + count]});
        first += count;
    }
    if (whole == profile.size()) return;
    const Range part{ends[whole], x};
    const Lanes values =
        evaluate(profile.series(whole), points(b, part, {part.near, ends[whole + 1]}));
    visit(affine(0, (x - part.near) / 2, b.gauss_weights * values), part);
}

double offset(const Basis& b, double width, std::size_t k) {
    return width * ((1 + b.radau[k + 1]) / 2);
}

SOJOURN_VECTORISED Lanes at_nodes(const Basis& b, const Profile& survival, const Profile& entries,
                                  Step step) noexcept {
    Lanes values;
    for (std::size_t k = 0; k < terms; ++k) {
        values[k] =
            convolve(b, survival, entries, step.start, offset(b, step.width, k), entries.size());
    }
    return values;
}

SOJOURN_VECTORISED Lanes at_nodes(const Basis& b, const Profile& survival, double chance,
                                  const Spikes& entries, Step step) noexcept {
    Lanes offsets, values{};
    for (std::size_t k = 0; k < terms; ++k) offsets[k] = offset(b, step.width, k);
    // A step ends before a kink, even where rounding puts the kink a little earlier.
    offsets.back() -= 4 * epsilon * (step.start + step.width);
    if (entries.atoms().size() == 1) {
        const Atom only = entries.atoms().front();
        add(values, ended_by(survival, chance, affine(step.start - only.time, 1, offsets)),
            only.mass);
    } else {
        for (std::size_t k = 0; k < terms; ++k)
            values[k] = convolve(b, survival, chance, entries, step.start, offsets[k]);
    }
    return values;
}

SOJOURN_VECTORISED Block own_block(const Basis& b, const Profile& survival, double width) noexcept {
    Block block;
    for (std::size_t k = 0; k < terms; ++k) {
        Moments moments;
        cover(b, survival, offset(b, width, k), [&](const Lanes& masses, Range lags) {
            moments.include(masses, affine(b.radau[k + 1] - (lags.near + lags.far) / width,
                                           (lags.near - lags.far) / width, b.gauss));
        });
        const Lanes row = affine(0, 1 / width, moments.total());
        for (std::size_t j = 0; j < terms; ++j) block[j][k] = row[j];
    }
    return block;
}

SOJOURN_VECTORISED double at_time(const Basis& b, const Profile& f, const Profile& entries,
                                  double t) noexcept {
    return convolve(b, f, entries, t, 0, std::min(piece_at(entries.ends(), t) + 1, entries.size()));
}

SOJOURN_VECTORISED double at_time(const Basis& b, const Profile& f, const Spikes& entries,
                                  double t) noexcept {
    return -convolve(b, f, 0, entries, t, 0);
}

}  // namespace

double convolution_at(const Profile& f, const Profile& entries, double t) {
    return at_time(basis(), f, entries, t);
}

double convolution_at(const Profile& f, const Spikes& entries, double t) {
    return at_time(basis(), f, entries, t);
}

Lanes still_staying(const Profile& survival, const Profile& entries, Step step) {
    if (entries.size() == 0) return {};
    return at_nodes(basis(), survival, entries, step);
}

Lanes departed(const Profile& survival, double chance, const Spikes& entries, Step step) {
    if (entries.atoms().empty()) return {};
    return at_nodes(basis(), survival, chance, entries, step);
}

Lanes departed_of_past(const Profile& survival, double late, Step step) {
    const Basis& b = basis();
    Lanes values{};
    for (std::size_t k = 0; k < terms; ++k) {
        const double time = step.start + offset(b, step.width, k);
        values[k] = late * time;
        cover(b, survival, time, [&](const Lanes& masses, Range) { values[k] += sum(masses); });
    }
    return values;
}

Block staying_of_step(const Profile& survival, double width) {
    return own_block(basis(), survival, width);
}

}  // namespace sojourn::renewal
