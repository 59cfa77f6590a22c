#pragma once

#include <vector>

#include "renewal/collocation/collocation.hpp"
#include "renewal/sheet.hpp"

namespace sojourn::renewal {

/// Adds the continuous part of the solution to a sheet, step by step.
class Readout {
public:
    Readout(const Network& network, const std::vector<Jumps>& jumps, Sheet& sheet)
        : network_(network), jumps_(jumps), sheet_(sheet), rows_(sheet.rows()) {}

    /// Reads the step that is about to be accepted. Returns whether an answer lies in it.
    bool read(const Collocation& solution);

private:
    struct Row {
        /// The growth within the step of the states' reading, and of the moves' earnings.
        Lanes states, moves;
        /// The states' reading at the start of the step, and all that was earned before it.
        double level = 0, earned = 0;
    };

    void gather(const Collocation& solution);
    void write(std::size_t row, Step step, std::size_t last);
    /// No polynomial has the slope of a fractional power near its origin. So for the jumps that
    /// put one in or just before the step, the link's own density replaces that slope.
    void sharpen(const Link& link, Step step, std::size_t last);

    const Network& network_;
    const std::vector<Jumps>& jumps_;
    Sheet& sheet_;
    std::vector<Row> rows_;
    std::size_t next_ = 0;
};

}  // namespace sojourn::renewal
