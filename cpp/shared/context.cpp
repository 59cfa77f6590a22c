#include "shared/context.hpp"

#include <algorithm>
#include <utility>

namespace sojourn {
namespace {

constexpr std::chrono::milliseconds tick_interval{40};
constexpr double always_granted_bytes = 1 << 20;

}  // namespace

Context::Context(Tick tick, Reserve reserve)
    : tick_(std::move(tick)),
      reserve_(std::move(reserve)),
      last_tick_(std::chrono::steady_clock::now()) {}

void Context::poll(double done) {
    done_ = std::max(done_, done);
    const auto now = std::chrono::steady_clock::now();
    if (now - last_tick_ < tick_interval) return;
    last_tick_ = now;
    tick_(done_);
}

Context Context::quiet() {
    return {[this](double) { tick_(done_); }, reserve_};
}

void Context::reserve(double bytes, std::string_view what, std::string_view remedy) const {
    if (bytes > always_granted_bytes) reserve_(bytes, what, remedy);
}

}  // namespace sojourn
