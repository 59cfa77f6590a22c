#include <algorithm>
#include <limits>

#include "markov/solve.hpp"
#include "markov/squaring.hpp"

namespace sojourn::markov {
namespace {

void reserve_dense(std::size_t n, std::size_t rows, Context& context) {
    context.reserve(8.0 * static_cast<double>(n + 3) * static_cast<double>(6 * n + 3 * rows),
                    "the matrix exponential", "Ask for fewer times at once.");
}

Vector unpadded(const Matrix& m) {
    Vector values(m.rows() * m.columns());
    for (std::size_t i = 0; i < m.rows(); ++i)
        std::copy_n(m[i], m.columns(), values.data() + i * m.columns());
    return values;
}

}  // namespace

Answer transient(Chain chain, const Question& question, Values times, bool total,
                 Context& context) {
    const std::size_t n = chain.size(), sums = question.sums();
    reserve_dense(n, times.size(), context);
    Matrix start(1, n);
    std::ranges::copy(question.initial, start[0]);
    const Matrix rows = by_squaring(chain, start, times, total, context);
    Vector values = sums == 0 ? unpadded(rows) : Vector(times.size() * sums);
    for (std::size_t i = 0; i < times.size(); ++i)
        for (std::size_t k = 0; k < sums; ++k)
            values[i * sums + k] = dot(rows[i], question.row(k).data(), n);
    return {std::move(values), 4 * std::numeric_limits<double>::epsilon(), "matrix exponential"};
}

Vector transition_matrices(Chain chain, Values times, Context& context) {
    reserve_dense(chain.size(), times.size() * chain.size(), context);
    return unpadded(by_squaring(chain, Matrix::identity(chain.size()), times, false, context));
}

Rows stored(const Generator& generator, Context& context) {
    Rows rows;
    std::vector<Move> moves;
    for (std::size_t state = 0; state < generator.size(); ++state) {
        moves.clear();
        generator.moves(state, moves);
        for (const auto [target, rate] : moves)
            if (static_cast<std::size_t>(target) != state) rows.add(target, rate);
        rows.end_row();
        if (state % 4096 == 4095) context.poll();
    }
    return rows;
}

}  // namespace sojourn::markov
