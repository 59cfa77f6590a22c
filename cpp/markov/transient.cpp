#include <algorithm>
#include <cmath>

#include "markov/march.hpp"
#include "markov/regeneration.hpp"
#include "markov/resolvent.hpp"
#include "markov/squaring.hpp"
#include "markov/stored.hpp"
#include "markov/truncation.hpp"

namespace sojourn::markov {
namespace {

/// Up to so many states the dense exponential is used: for sums, for every state, and if all else
/// has failed.
constexpr std::size_t few_for_sums = 200, small = 500, dense_at_last = 3000;
constexpr double small_tol = 1e-10;
/// Polynomials that need more terms than this make a chain stiff.
constexpr double stiff_steps = 1500, patient_steps = 30000;
/// A step along one move takes as long as so many flops of an elimination.
constexpr double flops_per_move = 8, flops_at_last = 5e11;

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

void read_into(const Question& question, const double* shares, double* out) {
    const std::size_t n = question.initial.size();
    if (question.weights.empty()) std::copy_n(shares, n, out);
    for (std::size_t k = 0; k < question.sums(); ++k)
        out[k] = dot(shares, question.row(k).data(), n);
}

Answer densely(Chain chain, const Question& question, Values times, bool total, Context& context) {
    reserve_dense(chain.size(), times.size(), context);
    Matrix start(1, chain.size());
    std::ranges::copy(question.initial, start[0]);
    const Matrix rows = by_squaring(chain, start, times, total, context);
    Vector values(times.size() * question.width());
    for (std::size_t i = 0; i < times.size(); ++i)
        read_into(question, rows[i], values.data() + i * question.width());
    return {std::move(values), 4 * epsilon, "matrix exponential"};
}

bool is_small(std::size_t n, const Question& question) {
    return n <= (question.weights.empty() ? small : few_for_sums);
}

double likely_steps(Chain chain, Times times) {
    double fastest = 0;
    for (std::size_t i = 0; i < chain.size(); ++i) fastest = std::max(fastest, chain.exit_rate(i));
    return 8 * std::sqrt(fastest * times.at.back());
}

/// Finds the limit of a chain or of a generator once, when it is first asked for.
template <class Model>
class LazyLimit {
public:
    LazyLimit(const Model& model, Question question, Context& context)
        : model_(model), question_(question), context_(context.quiet()) {
        question_.tol /= 4;
    }

    Settled operator()(Values guess) {
        if (shares_.empty()) {
            Limit found = find(model_, guess);
            shares_ = std::move(found.shares), error_ = found.error, method = found.method;
        }
        return {shares_, error_};
    }

    const char* method = "";

private:
    Limit find(Chain chain, Values) { return limit(chain, question_, context_); }
    Limit find(const Generator& generator, Values guess) {
        auto found =
            guess.empty() ? std::nullopt : by_regeneration(generator, question_, guess, context_);
        return found ? std::move(*found) : limit(generator, question_, context_);
    }

    const Model& model_;
    Question question_;
    Context context_;
    Vector shares_;
    double error_ = 0;
};

/// Tries the methods from the cheapest on, until one meets the tolerance.
Answer on_all_states(Chain chain, const Question& question, Times times, Context& context) {
    if (is_small(chain.size(), question))
        return densely(chain, question, times.at, times.total, context);
    const Gauge gauge(question);
    std::optional<Answer> best;
    const auto is_met_by = [&](std::optional<Answer> answer) {
        if (answer && (!best || answer->error < best->error)) best = std::move(answer);
        return best && best->error <= question.tol;
    };
    LazyLimit settle(chain, question, context);
    const auto marched = [&](double most_steps) {
        return march(StoredGenerator(chain, context), gauge, times, std::ref(settle), most_steps,
                     context);
    };
    const double steps = likely_steps(chain, times);
    const double cheap = flops_per_move * std::min(steps, patient_steps) * chain.bulk();
    if (steps > stiff_steps && is_met_by(by_resolvent(chain, gauge, times, cheap, false, context)))
        return std::move(*best);
    const bool factored = best.has_value();
    if (is_met_by(marched(patient_steps))) return std::move(*best);
    if (chain.size() <= dense_at_last)
        return densely(chain, question, times.at, times.total, context);
    const bool gave_up = std::isinf(best->error) || steps > patient_steps;
    if (!factored && is_met_by(by_resolvent(chain, gauge, times, flops_at_last, gave_up, context)))
        return std::move(*best);
    // Past so many steps, rounding alone would take the whole tolerance.
    if (gave_up || factored) is_met_by(marched(std::min(1e8, 8 * question.tol / epsilon)));
    return std::move(*best);
}

std::optional<Answer> truncated(Moves moves, const Gauge& gauge, Times times,
                                std::size_t most_states, Context& context) {
    const auto solve = [&](Chain part, const Question& within) {
        return on_all_states(part, within, times, context);
    };
    return on_likely_states(std::move(moves), gauge, times, most_states, solve, context);
}

Answer at_positive_times(Chain chain, Question question, Times times, Context& context) {
    if (chain.size() <= small) question.tol = std::min(question.tol, small_tol);
    if (chain.size() > small) {
        const auto moves = [&](std::size_t state, std::vector<Move>& out) {
            chain.each_move(state,
                            [&](State target, double rate) { out.push_back({target, rate}); });
        };
        const std::size_t most = chain.size() / (likely_steps(chain, times) > stiff_steps ? 2 : 8);
        if (auto answer = truncated(moves, Gauge(question), times, most, context))
            return std::move(*answer);
    }
    return on_all_states(chain, question, times, context);
}

Answer at_positive_times(const Generator& generator, const Question& question, Times times,
                         const Settle& settle, Context& context) {
    const Gauge gauge(question);
    const auto moves = [&](std::size_t state, auto& out) { generator.moves(state, out); };
    if (auto answer = truncated(moves, gauge, times, generator.size() / worth_storing, context))
        return std::move(*answer);
    Answer answer = march(generator, gauge, times, settle, patient_steps, context);
    if (!std::isinf(answer.error)) return answer;
    return at_positive_times(stored(generator, context).view(), question, times, context);
}

/// Answers the times in the order given. `solve` gets the distinct ones between 0 and infinity.
template <class Model, class Solve>
Answer at_any_times(const Question& question, Values times, bool total, LazyLimit<Model>& settle,
                    Context& context, const Solve& solve) {
    const std::size_t width = question.width();
    context.reserve(32.0 * static_cast<double>(times.size()) * static_cast<double>(width),
                    "the table of answers", "Ask for fewer times at once.");
    Vector inner;
    std::ranges::copy_if(times, std::back_inserter(inner),
                         [](double t) { return t > 0 && t < infinity; });
    std::ranges::sort(inner);
    inner.erase(std::unique(inner.begin(), inner.end()), inner.end());
    Answer answer = inner.empty() ? Answer{{}, 0, "uniformisation"} : solve(Times{inner, total});
    if (std::ranges::equal(inner, times)) return answer;

    Vector values(times.size() * width);
    for (std::size_t i = 0; i < times.size(); ++i) {
        double* row = values.data() + i * width;
        if (times[i] == infinity) {
            const auto [shares, error] = settle({});
            read_into(question, shares.data(), row);
            answer.error = std::max(answer.error, error);
            if (inner.empty()) answer.method = settle.method;
        } else if (times[i] > 0) {
            const std::size_t place = std::ranges::lower_bound(inner, times[i]) - inner.begin();
            std::copy_n(answer.values.data() + place * width, width, row);
        } else if (!total) {
            read_into(question, question.initial.data(), row);
        }
    }
    answer.values = std::move(values);
    return answer;
}

/// The methods for large chains take a start that sums to one.
template <class Solve>
Answer with_unit_mass(Question question, const Solve& solve) {
    const double mass = sum_of(question.initial);
    if (std::abs(mass - 1) <= 4 * epsilon) return solve(question);
    Vector initial(question.initial.begin(), question.initial.end());
    if (mass > 0)
        for (double& share : initial) share /= mass;
    else
        initial[0] = 1;
    question.initial = initial;
    Answer answer = solve(question);
    scale(answer.values, mass);
    return answer;
}

}  // namespace

Answer transient(Chain chain, const Question& question, Values times, bool total,
                 Context& context) {
    if (is_small(chain.size(), question) && std::ranges::count(times, infinity) == 0)
        return densely(chain, question, times, total, context);
    return with_unit_mass(question, [&](const Question& unit) {
        LazyLimit settle(chain, unit, context);
        return at_any_times(unit, times, total, settle, context, [&](Times inner) {
            return at_positive_times(chain, unit, inner, context);
        });
    });
}

Answer transient(const Generator& generator, const Question& question, Values times, bool total,
                 Context& context) {
    if (generator.size() <= always_stored)
        return transient(stored(generator, context).view(), question, times, total, context);
    return with_unit_mass(question, [&](const Question& unit) {
        LazyLimit settle(generator, unit, context);
        return at_any_times(unit, times, total, settle, context, [&](Times inner) {
            return at_positive_times(generator, unit, inner, std::ref(settle), context);
        });
    });
}

Vector transition_matrices(Chain chain, Values times, Context& context) {
    reserve_dense(chain.size(), times.size() * chain.size(), context);
    return unpadded(by_squaring(chain, Matrix::identity(chain.size()), times, false, context));
}

}  // namespace sojourn::markov
