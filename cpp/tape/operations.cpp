#include "tape/operations.hpp"

#include <cmath>

#include "laws/special.hpp"
#include "shared/elementary.hpp"
#include "shared/simd.hpp"

namespace sojourn::tape {
namespace {

using Runs = std::span<const Arithmetic::Run>;

/// Runs the operations on `width` lanes, and adds one to `failures` for each guard that fails.
template <std::size_t width>
void run_forward(Runs runs, const Operation* operations, double* v, double* failures) {
    for (const auto& run : runs) {
        const auto each = [&](const auto& f, bool guard = false) {
            for (auto i = run.first; i < run.last; ++i) {
                const Operation o = operations[i];
                const double *a = v + o.a * width, *b = v + o.b * width;
                double* out = guard ? failures : v + o.out * width;
#pragma omp simd
                for (std::size_t l = 0; l < width; ++l)
                    out[l] = guard ? out[l] + f(a[l], b[l]) : f(a[l], b[l]);
            }
        };
        // clang-format off
        switch (run.code) {
            case Code::add:      each([](double a, double b) { return a + b; }); break;
            case Code::subtract: each([](double a, double b) { return a - b; }); break;
            case Code::multiply: each([](double a, double b) { return a * b; }); break;
            case Code::divide:   each([](double a, double b) { return a / b; }); break;
            case Code::least:    each([](double a, double b) { return b < a ? b : a; }); break;
            case Code::exp:      each([](double a, double) { return full_exp(a); }); break;
            case Code::expm1:    each([](double a, double) { return full_expm1(a); }); break;
            case Code::log:      each([](double a, double) { return std::log(a); }); break;
            case Code::log1p:    each([](double a, double) { return std::log1p(a); }); break;
            case Code::sqrt:     each([](double a, double) { return std::sqrt(a); }); break;
            case Code::gamma:    each([](double a, double) { return std::tgamma(a); }); break;
            case Code::clip:     each([](double a, double) { return a > 1 ? 1 : a <= 0 ? 0 : a; }); break;
            case Code::below:    each([](double a, double b) { return a < b ? 0.0 : 1.0; }, true); break;
            case Code::at_most:  each([](double a, double b) { return a <= b ? 0.0 : 1.0; }, true); break;
            case Code::block:    break;
        }
        // clang-format on
    }
}

SOJOURN_VECTORISED
void run_lanes(Runs runs, const Operation* operations, double* values, bool* good) noexcept {
    double failures[lanes]{};
    run_forward<lanes>(runs, operations, values, failures);
    for (std::size_t lane = 0; lane < lanes; ++lane) good[lane] &= failures[lane] == 0;
}

struct Slopes {
    double a, b = 0;
};

double digamma(double x) { return std::log(x) - laws::log_less_digamma(x); }

}  // namespace

void Arithmetic::append(Code code, Operation operation) {
    const auto next = static_cast<std::uint32_t>(size());
    if (runs_.empty() || runs_.back().code != code) runs_.push_back({code, next, next});
    ++runs_.back().last;
    operations_.push_back(operation);
}

bool Arithmetic::forward(double* values) const noexcept {
    double failures = 0;
    run_forward<1>(runs_, operations_.data(), values, &failures);
    return failures == 0;
}

void Arithmetic::forward_lanes(double* values, bool* good) const noexcept {
    run_lanes(runs_, operations_.data(), values, good);
}

void Arithmetic::backward(const double* v, double* adjoints) const noexcept {
    for (auto run = runs_.rbegin(); run != runs_.rend(); ++run) {
        // `f` takes the adjoint g of the result y, and gives those of a and b.
        const auto each = [&](const auto& f) {
            for (auto i = run->last; i-- > run->first;) {
                const Operation o = operations_[i];
                if (const double g = adjoints[o.out]; g != 0) {
                    const Slopes slopes = f(g, v[o.a], v[o.b], v[o.out]);
                    adjoints[o.a] += slopes.a;
                    adjoints[o.b] += slopes.b;
                }
            }
        };
        using D = double;
        // clang-format off
        switch (run->code) {
            case Code::add:      each([](D g, D, D, D) { return Slopes{g, g}; }); break;
            case Code::subtract: each([](D g, D, D, D) { return Slopes{g, -g}; }); break;
            case Code::multiply: each([](D g, D a, D b, D) { return Slopes{g * b, g * a}; }); break;
            case Code::divide:   each([](D g, D, D b, D y) { return Slopes{g / b, -g / b * y}; }); break;
            case Code::least:
                each([](D g, D a, D b, D) {
                    const double share = a == b ? 0.5 : a < b;
                    return Slopes{g * share, g * (1 - share)};
                });
                break;
            case Code::exp:      each([](D g, D, D, D y) { return Slopes{g * y}; }); break;
            case Code::expm1:    each([](D g, D a, D, D) { return Slopes{g * std::exp(a)}; }); break;
            case Code::log:      each([](D g, D a, D, D) { return Slopes{g / a}; }); break;
            case Code::log1p:    each([](D g, D a, D, D) { return Slopes{g / (1 + a)}; }); break;
            case Code::sqrt:     each([](D g, D, D, D y) { return Slopes{g / (2 * y)}; }); break;
            case Code::gamma:    each([](D g, D a, D, D y) { return Slopes{g * y * digamma(a)}; }); break;
            case Code::clip:     each([](D g, D, D, D) { return Slopes{g}; }); break;
            default:             break;
        }
        // clang-format on
    }
}

}  // namespace sojourn::tape
