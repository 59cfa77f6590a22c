#include "tape/operations.hpp"

#include <cmath>

#include "laws/special.hpp"
#include "tape/formulas.hpp"
#include "tape/steps.hpp"

namespace sojourn::tape {
namespace {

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

bool Arithmetic::forward(double* v) const noexcept {
    bool holds = true;
    for (const Run& run : runs_) {
        with_formula(run.code, [&]<class Formula>(Formula formula) {
            for (auto i = run.first; i < run.last; ++i) {
                const Operation o = operations_[i];
                if constexpr (is_guard<Formula>)
                    holds &= formula(v[o.a], v[o.b]);
                else
                    v[o.out] = formula(v[o.a], v[o.b]);
            }
        });
    }
    return holds;
}

void Arithmetic::spell_out(std::vector<Step>& steps) const {
    for (const Run& run : runs_)
        for (auto i = run.first; i < run.last; ++i)
            steps.push_back(Step::of(run.code, operations_[i]));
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
