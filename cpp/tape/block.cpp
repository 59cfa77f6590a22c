#include "tape/block.hpp"

#include "shared/errors.hpp"

namespace sojourn::tape {

Work::Rarely& Work::rarely() {
    if (!rarely_) rarely_ = std::make_unique<Rarely>();
    return *rarely_;
}

Context& Work::context() {
    if (!context_) {
        context_ = &rarely().context.emplace([](double) {},
                                             [](double, std::string_view, std::string_view) {});
    }
    return *context_;
}

std::vector<double>& Work::notes(const Block* block) { return rarely().notes[block]; }

void Block::forward_lanes(double* values, bool* good, Work& work) const {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        try {
            good[lane] = good[lane] && forward({values + lane, lanes}, work);
        } catch (const ModelError&) {
            good[lane] = false;
        } catch (const LimitError&) {
            good[lane] = false;
        }
    }
}

}  // namespace sojourn::tape
