#pragma once

#include <stdexcept>

namespace sojourn {

/// Input that no kernel can take. The bridge raises it as sojourn.ModelError.
struct ModelError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// Work past a stated limit. The bridge raises it as sojourn.LimitError.
struct LimitError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

}  // namespace sojourn
