#include "structure/k_of_n/count.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "shared/simd.hpp"

namespace sojourn::structure {
namespace {

using Complex = std::complex<double>;

constexpr std::size_t lanes = 16, run = 512;
constexpr double widest_tilt = 1400, negligible_log = 34, two_pi = 2 * std::numbers::pi;

struct Moments {
    double mean, variance;
};

/// Multiplies the chance of up by `boost` and divides that of down by it.
SOJOURN_VECTORISED Moments tilt(Chances in, double boost, double* tilted) noexcept {
    const double damp = 1 / boost;
    double mean = 0, variance = 0;
#pragma omp simd reduction(+ : mean, variance)
    for (std::size_t i = 0; i < in.size(); ++i) {
        const double up = in[i].up * boost, p = up / (up + in[i].down * damp);
        tilted[i] = p;
        mean += p;
        variance += p * (1 - p);
    }
    return {mean, variance};
}

/// The product of what normalises each of at most `run` tilted inputs, less its power of two.
SOJOURN_VECTORISED double normaliser(Chances in, double boost, std::int64_t& exponent) noexcept {
    constexpr std::uint64_t fraction = (std::uint64_t{1} << 52) - 1, one = 1023;
    const double damp = 1 / boost;
    double product = 1;
    std::uint64_t powers = 0;
#pragma omp simd reduction(* : product) reduction(+ : powers)
    for (std::size_t i = 0; i < in.size(); ++i) {
        const auto bits = std::bit_cast<std::uint64_t>(in[i].up * boost + in[i].down * damp);
        powers += bits >> 52;
        product *= std::bit_cast<double>((bits & fraction) | one << 52);
    }
    exponent += static_cast<std::int64_t>(powers - one * in.size());
    return product;
}

/// The product of 1 + p turn over a multiple of `lanes` values of p.
SOJOURN_VECTORISED Complex characteristic(std::span<const double> p, Complex turn) noexcept {
    double re[lanes], im[lanes] = {};
    std::fill_n(re, lanes, 1.0);
    const double c = turn.real(), s = turn.imag();
    for (std::size_t i = 0; i < p.size(); i += lanes) {
#pragma omp simd
        for (std::size_t j = 0; j < lanes; ++j) {
            const double a = 1 + p[i + j] * c, b = p[i + j] * s, x = re[j], y = im[j];
            re[j] = x * a - y * b;
            im[j] = x * b + y * a;
        }
    }
    Complex product = 1;
    for (std::size_t j = 0; j < lanes; ++j) product *= Complex(re[j], im[j]);
    return product;
}

/// Adds the real part of weight / (1 + p turn), which takes each input out of the product.
SOJOURN_VECTORISED void add_without(const double* p, Complex turn, Complex weight,
                                    std::span<double> out) noexcept {
    const double c = turn.real(), s = turn.imag(), u = weight.real(), v = weight.imag();
#pragma omp simd
    for (std::size_t i = 0; i < out.size(); ++i) {
        const double a = 1 + p[i] * c, b = p[i] * s;
        out[i] += (u * a + v * b) / (a * a + b * b);
    }
}

}  // namespace

Count::Count(Chances in, std::int64_t k, Work& work) : in_(in), k_(k), work_(work) {
    for (Chance input : in) {
        least_ += input.down == 0;
        most_ += input.up != 0;
    }
    work.values.resize((in.size() + lanes - 1) / lanes * lanes);
    tilted_ = work.values;
    std::ranges::fill(tilted_.subspan(in.size()), 0);
    if (least_ < most_)
        find_tilt(static_cast<double>(std::clamp(k, least_ + 1, most_)) - 0.5);
    else
        tilt(in, 1, tilted_.data());
    transform();
}

/// Newton's method, kept inside a bracket. The tilt need not be exact.
void Count::find_tilt(double mean) {
    double low = -widest_tilt, high = widest_tilt, stride = 2;
    for (int round = 0; round < 200; ++round) {
        boost_ = std::exp(tilt_ / 2);
        const Moments now = tilt(in_, boost_, tilted_.data());
        variance_ = now.variance;
        const double gap = mean - now.mean;
        if (std::abs(gap) < 0.2 * std::max(std::sqrt(variance_), 0.5)) break;
        (gap > 0 ? low : high) = tilt_;
        const double next = tilt_ + std::clamp(gap / variance_, -stride, stride);
        tilt_ = low < next && next < high ? next : (low + high) / 2;
        stride *= 2;
        work_.context.poll();
    }
}

void Count::transform() {
    reach_ = static_cast<std::int64_t>(8.2 * std::sqrt(variance_)) + 14;
    period_ = 2 * reach_ + 1;  // Odd, so that no input's factor is ever zero.
    for (std::int64_t f = 0; f <= reach_; ++f) {
        const double angle = two_pi * static_cast<double>(f) / static_cast<double>(period_);
        const double fall = 2 * std::pow(std::sin(angle / 2), 2);
        if ((variance_ - 0.25) * fall > negligible_log) break;
        turns_.emplace_back(-fall, std::sin(angle));
        spectrum_.push_back(f ? characteristic(tilted_, turns_.back()) : 1);
        if (in_.size() > 100'000) work_.context.poll();
    }
    for (std::size_t i = 0; i < in_.size(); i += run) {
        const Chances part = in_.subspan(i, std::min(run, in_.size() - i));
        int power = 0;
        mantissa_ = std::frexp(mantissa_ * normaliser(part, boost_, exponent_), &power);
        exponent_ += power;
    }
}

std::pair<double, double> Count::log_scale(std::int64_t j) const {
    const double downs = static_cast<double>(static_cast<std::int64_t>(in_.size()) - j);
    double whole = static_cast<double>(exponent_), part = std::log2(mantissa_);
    for (auto [base, times] : {std::pair{boost_, static_cast<double>(j)}, {1 / boost_, downs}}) {
        const double power = std::round(std::log2(base));
        whole -= times * power;
        part -= times * std::log2(std::ldexp(base, -static_cast<int>(power)));
    }
    return {whole + std::round(part), part - std::round(part)};
}

std::vector<Complex> Count::weights(std::int64_t start, std::int64_t terms) const {
    const auto phase = [&](std::int64_t steps) {
        return std::polar(
            1.0, -two_pi * static_cast<double>(steps % period_) / static_cast<double>(period_));
    };
    const double decay = -std::abs(tilt_), count = static_cast<double>(terms);
    const std::int64_t way = upper_tail_is_rare() ? 1 : -1;
    std::vector<Complex> made{decay < 0 ? std::expm1(count * decay) / std::expm1(decay) : count};
    for (std::int64_t f = 1; f < std::ssize(spectrum_); ++f) {
        const Complex series = (1.0 - std::exp(count * decay) * phase(way * f * terms)) /
                               (1.0 - std::exp(decay) * phase(way * f));
        made.push_back(2.0 * spectrum_[static_cast<std::size_t>(f)] * phase(f * start) * series);
    }
    for (Complex& weight : made) weight /= static_cast<double>(period_);
    return made;
}

Chance Count::reaches() const {
    if (k_ <= least_) return {1, 0};
    if (k_ > most_) return {0, 1};
    const std::int64_t start = upper_tail_is_rare() ? k_ : k_ - 1;
    double sum = 0;
    for (Complex weight : weights(start, reach_)) sum += weight.real();
    const auto [whole, part] = log_scale(start);
    const double rare = std::ldexp(sum * std::exp2(part), static_cast<int>(std::max(whole, -4e3)));
    return Chance{rare, 1 - rare}.flipped(!upper_tail_is_rare());
}

/// The sum of `terms` chances of the others' count, from k - 1 away from the true mean. It is not
/// meant for an input whose others cannot number k - 1.
void Count::others(std::int64_t terms, std::span<double> out) const {
    const auto each = weights(k_ - 1, terms);
    std::ranges::fill(out, each[0].real());
    const auto [whole, part] = log_scale(k_ - 1);
    // The scale is applied in two halves, as it can underflow where the answer does not.
    const double half = std::exp2((whole + part) / 2), damp = 1 / boost_;
    for (std::size_t i = 0; i < out.size(); i += run) {
        const auto piece = out.subspan(i, std::min(run, out.size() - i));
        for (std::size_t f = 1; f < each.size(); ++f)
            add_without(&tilted_[i], turns_[f], each[f], piece);
        poll_at(i + run - 1, work_.context);
    }
    for (std::size_t i = 0; i < out.size(); ++i) {
        const bool possible =
            least_ - (in_[i].down == 0) < k_ && k_ - 1 <= most_ - (in_[i].up != 0);
        const double own = damp / (in_[i].up * boost_ + in_[i].down * damp);
        out[i] = possible ? out[i] * (own * half) * half : 0;
    }
}

void Count::others_exactly(std::span<double> out) const { others(1, out); }

void Count::others_beyond(bool more, std::span<double> out) const {
    others(reach_, out);
    if (more != upper_tail_is_rare()) {
        std::vector<double> exactly(out.size());
        others_exactly(exactly);
        for (std::size_t i = 0; i < out.size(); ++i) out[i] = 1 - (out[i] - exactly[i]);
    }
    for (std::size_t i = 0; i < out.size(); ++i) {
        const std::int64_t least = least_ - (in_[i].down == 0), most = most_ - (in_[i].up != 0);
        if (more ? k_ - 1 <= least : k_ - 1 >= most) out[i] = 1;
        if (more ? k_ - 1 > most : k_ - 1 < least) out[i] = 0;
    }
}

}  // namespace sojourn::structure
