#include "tape/block.hpp"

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

}  // namespace sojourn::tape
