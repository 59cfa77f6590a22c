#include "markov/elimination/gth.hpp"

#include <algorithm>
#include <utility>

#include "shared/simd.hpp"

namespace sojourn::markov {
namespace {

constexpr std::size_t panel = 32;

/// Eliminates the states from `first` to `last`: wholly from their own rows, and from the later
/// rows within these columns only.
SOJOURN_VECTORISED void eliminate(Matrix& m, std::size_t first, std::size_t last) noexcept {
    const std::size_t n = m.rows();
    for (std::size_t k = first; k < last; ++k) {
        double* onward = m[k] + k + 1;
        const double pivot = m[k][k] = sum_of(onward, n - k);
        for (std::size_t j = 0; j < n - k; ++j) onward[j] /= pivot;
        for (std::size_t i = k + 1; i < last; ++i)
            if (m[i][k] != 0) add_scaled(m[i][k], onward, m[i] + k + 1, n - k);
    }
    for (std::size_t i = last; i < n; ++i)
        for (std::size_t k = first; k < last; ++k)
            if (m[i][k] != 0) add_scaled(m[i][k], m[k] + k + 1, m[i] + k + 1, last - k - 1);
}

Matrix corner(const Matrix& m, std::size_t first_row, std::size_t rows, std::size_t first_column,
              std::size_t columns) {
    Matrix copy(rows, columns);
    for (std::size_t i = 0; i < rows; ++i)
        std::copy_n(m[first_row + i] + first_column, columns, copy[i]);
    return copy;
}

}  // namespace

Gth::Gth(Matrix& rates, std::size_t count, Context& context) {
    const std::size_t n = rates.rows(), stride = rates.stride(), later = n - count;
    for (std::size_t first = 0; first < count; first += panel) {
        const std::size_t last = std::min(count, first + panel);
        eliminate(rates, first, last);
        if (last < n)
            add_product({rates[last] + first, stride}, {rates[first] + last, stride},
                        {rates[last] + last, stride}, n - last, last - first,
                        (n - last + Matrix::lanes) / Matrix::lanes * Matrix::lanes, context);
    }
    if (later == 0) {
        rows_ = std::exchange(rates, {});
    } else {
        rows_ = corner(rates, 0, count, 0, n);
        later_rows_ = corner(rates, count, later, 0, count);
        rates = corner(rates, count, later, count, later + 1);
    }
}

Values Gth::lower(std::size_t state) const {
    const std::size_t count = rows_.rows();
    return state < count ? Values(rows_[state], state) : Values(later_rows_[state - count], count);
}

void Gth::pass_on(std::span<double> b) const {
    for (std::size_t k = 0; k < rows_.rows(); ++k)
        add_scaled(b[k], rows_[k] + k + 1, b.data() + k + 1, b.size() - k - 1);
}

void Gth::come_back(std::span<double> b) const {
    for (std::size_t k = b.size(); k-- > 0;) {
        if (k < rows_.rows()) b[k] /= rows_[k][k];
        add_scaled(b[k], lower(k).data(), b.data(), lower(k).size());
    }
}

void Gth::earn(std::span<double> w) const {
    for (std::size_t k = 0; k < w.size(); ++k) {
        const Values rates = lower(k);
        for (std::size_t j = 0; j < rates.size(); ++j)
            if (rates[j] != 0) w[k] += rates[j] * w[j];
        if (k < rows_.rows()) w[k] /= rows_[k][k];
    }
}

void Gth::earn_onward(std::span<double> w) const {
    for (std::size_t k = rows_.rows(); k-- > 0;)
        for (std::size_t j = k + 1; j < w.size(); ++j)
            if (rows_[k][j] != 0) w[k] += rows_[k][j] * w[j];
}

}  // namespace sojourn::markov
