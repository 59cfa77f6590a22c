#pragma once

#include <cstddef>

#include "markov/chain.hpp"
#include "shared/context.hpp"

namespace sojourn::markov {

/// A dense matrix by rows. Each row is padded with zeros to a whole number of vector registers.
class Matrix {
public:
    static constexpr std::size_t lanes = 4;

    Matrix() = default;
    Matrix(std::size_t rows, std::size_t columns)
        : rows_(rows),
          columns_(columns),
          stride_((columns + lanes - 1) / lanes * lanes),
          values_(rows * stride_) {}

    static Matrix identity(std::size_t size) {
        Matrix unit(size, size);
        for (std::size_t i = 0; i < size; ++i) unit[i][i] = 1;
        return unit;
    }

    std::size_t rows() const { return rows_; }
    std::size_t columns() const { return columns_; }
    std::size_t stride() const { return stride_; }
    double* operator[](std::size_t row) { return values_.data() + row * stride_; }
    const double* operator[](std::size_t row) const { return values_.data() + row * stride_; }
    std::span<double> all() { return values_; }
    Values all() const { return values_; }

private:
    std::size_t rows_ = 0, columns_ = 0, stride_ = 0;
    Vector values_;
};

/// A rectangle within a matrix: its first entry, and the distance between its rows.
template <class T>
struct Window {
    T* first;
    std::size_t stride;

    T* operator[](std::size_t row) const { return first + row * stride; }
    Window from(std::size_t row, std::size_t column) const {
        return {(*this)[row] + column, stride};
    }
};

/// c += a b, for a of `rows` by `depth` and b of `depth` by `columns`, a multiple of the lanes.
void add_product(Window<const double> a, Window<const double> b, Window<double> c, std::size_t rows,
                 std::size_t depth, std::size_t columns, Context& context);

/// c += a b, on the first `rows` rows of a and c.
inline void add_product(const Matrix& a, const Matrix& b, Matrix& c, std::size_t rows,
                        Context& context) {
    add_product({a[0], a.stride()}, {b[0], b.stride()}, {c[0], c.stride()}, rows, a.columns(),
                b.stride(), context);
}

/// y += factor x.
inline void add_scaled(double factor, const double* x, double* y, std::size_t count) {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) y[i] += factor * x[i];
}

inline double dot(const double* x, const double* y, std::size_t count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < count; ++i) sum += x[i] * y[i];
    return sum;
}

inline double sum_of(const double* x, std::size_t count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < count; ++i) sum += x[i];
    return sum;
}

inline double sum_of(Values x) { return sum_of(x.data(), x.size()); }

inline void scale(std::span<double> x, double factor) {
    for (double& entry : x) entry *= factor;
}

/// The X of A X = B, by elimination with row exchanges.
Matrix solved(Matrix a, Matrix b);

}  // namespace sojourn::markov
