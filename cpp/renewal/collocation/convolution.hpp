#pragma once

#include "renewal/stays/profile.hpp"

/// The integrals of one step from `start` to `start + width`, at each of its Radau points t.
///
/// `survival` is G(x), the chance that a stay lasts longer than x and ends by one edge. Every
/// integral is exact for the piecewise polynomials that it is given, whatever the ratio of the
/// step to the stay, and walks the two trees in O(pieces of G + log of the history).
namespace sojourn::renewal {

struct Step {
    double start, width;
};

/// The integral of G(t - s) m(s) over s < start, for the rate of entries m.
Lanes still_staying(const Profile& survival, const Profile& entries, Step step);

/// The sum of (G(0) - G(t - s)) a over the atoms a at s <= t, where G(0) is `chance`.
Lanes departed(const Profile& survival, double chance, const Spikes& entries, Step step);

/// The integral of G + `late` up to t: what has left of a steady unit rate of entries before 0.
Lanes departed_of_past(const Profile& survival, double late, Step step);

/// The integral of f(t - s) m(s) over s < t, for a time t that the rate of entries m reaches.
double convolution_at(const Profile& f, const Profile& entries, double t);

/// The sum of f(t - s) a over the atoms a at s <= t.
double convolution_at(const Profile& f, const Spikes& entries, double t);

/// Column k is the integral of G(t - s) T_k(s) / width over start < s < t.
Block staying_of_step(const Profile& survival, double width);

}  // namespace sojourn::renewal
