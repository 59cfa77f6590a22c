#pragma once

#include <deque>

#include "markov/chain.hpp"

namespace sojourn::markov {

/// Anderson's acceleration of an iteration on positive vectors, and an estimate of its error.
/// It works on relative changes, so a small entry counts as much as a large one and stays positive.
class Anderson {
public:
    /// Takes an iterate and its image, and returns the largest relative change between them.
    /// Once that is small, the image is replaced by a better next iterate.
    double improve(Values before, std::span<double> after);

    /// How many times larger than its change the error of an iterate has been seen to be.
    double amplification() const { return amplification_; }

    /// To be called when the iteration itself has changed.
    void restart();

private:
    void remember(const Vector& change);
    Vector mixture(const Vector& change) const;

    /// Differences between the changes of successive iterates, and between their images.
    std::deque<Vector> change_steps_, image_steps_;
    Vector last_change_, last_step_;
    double amplification_ = 1;
};

}  // namespace sojourn::markov
