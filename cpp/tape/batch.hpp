#pragma once

#include <string>

#include "tape/steps.hpp"

namespace sojourn::tape {

/// One input of many rows, read where its owner keeps it.
struct Column {
    const double* first;
    std::ptrdiff_t step;

    const double& operator[](std::size_t row) const {
        return first[static_cast<std::ptrdiff_t>(row) * step];
    }
};

struct Table {
    std::span<const Column> columns;
    std::size_t rows;
};

/// A row without an answer. The reason is empty unless a block gave one.
struct Declined {
    std::size_t row;
    std::string reason;
};

/// A tape laid out for values alone, on a strip of rows at once: each slot holds a number for each.
struct Batch {
    static constexpr std::size_t lanes = 32;

    /// Rows `first` to `last`. `values` has the outputs of each row of the table in turn.
    void run(Table x, std::size_t first, std::size_t last, double* values,
             std::vector<Declined>& declined, Work& work) const;

    Schedule schedule;
    std::vector<const Block*> blocks;
};

}  // namespace sojourn::tape
