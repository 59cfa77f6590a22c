#include <algorithm>
#include <cmath>
#include <utility>

#include "markov/long_run/regeneration.hpp"
#include "markov/stored.hpp"
#include "markov/transient/march.hpp"
#include "markov/transient/resolvent.hpp"
#include "markov/transient/squaring.hpp"
#include "markov/transient/truncation.hpp"

namespace sojourn::markov {
namespace {

/// Up to so many states the dense exponential is used: for sums, for every state, and if all else
/// has failed.
constexpr std::size_t few_for_sums = 200, small = 500, dense_at_last = 3000;
constexpr std::size_t short_sum = 32;
constexpr double small_tol = 1e-10;
/// Polynomials that need more terms than this make a chain stiff.
constexpr double stiff_steps = 2000, patient_steps = 20000, most_steps = 1e7;
/// A step along one move takes as long as so many flops of an elimination.
constexpr double flops_per_move = 8;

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

/// What the start sums to, by Kahan's method: its rounding would be in every likely answer.
double mass_of(const Question& question) {
    double sum = 0, lost = 0;
    for (const double share : question.initial) {
        const double term = share - lost, next = sum + term;
        lost = (next - sum) - term, sum = next;
    }
    return sum;
}

/// The `shares` sum to `span` times what the start sums to.
void read_into(const Question& question, const double* shares, double span, double* out) {
    const std::size_t n = question.initial.size();
    if (question.weights.empty()) std::copy_n(shares, n, out);
    for (std::size_t k = 0; k < question.sums(); ++k) {
        const Values row = question.row(k);
        out[k] = dot(shares, row.data(), n);
        if (n <= short_sum || !(out[k] > span / 2) ||
            !std::ranges::all_of(row, [](double weight) { return weight == 0 || weight == 1; }))
            continue;
        // A long sum of nearly everything has lost its last digits, which its complement has kept.
        double rest = 0;
        for (std::size_t i = 0; i < n; ++i) rest += (1 - row[i]) * shares[i];
        out[k] = span * mass_of(question) - rest;
    }
}

Answer densely(Chain chain, const Question& question, Values times, bool total, Context& context) {
    reserve_dense(chain.size(), times.size(), context);
    Matrix start(1, chain.size());
    std::ranges::copy(question.initial, start[0]);
    const Matrix rows = by_squaring(chain, start, times, total, context);
    Vector values(times.size() * question.width());
    for (std::size_t i = 0; i < times.size(); ++i)
        read_into(question, rows[i], total ? times[i] : 1, values.data() + i * question.width());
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

/// The other methods for a stored chain, each tried once the polynomials have cost as much.
class StiffMethods {
public:
    StiffMethods(Chain chain, const Gauge& gauge, Context& context)
        : chain_(chain), gauge_(gauge), context_(context) {}

    std::optional<Answer> operator()(Times later, double steps) {
        const double tol = gauge_.question().tol;
        if (later.at.size() != count_) best_.reset();
        count_ = later.at.size();
        const double decades =
            std::min(1 + std::log10(later.at.back() / later.at[0]), 1.0 * count_);
        if (steps > stiff_steps && !std::exchange(tried_cheap_, true))
            resolve(later,
                    {std::min(likely_steps(chain_, later), patient_steps) / decades, 4, false});
        if (!is_met() && steps > patient_steps && !std::exchange(tried_dear_, true))
            last_resort(later, true);
        // Past so many steps, rounding alone would take the whole tolerance.
        const bool hopeless = steps > std::clamp(tol / epsilon, patient_steps, most_steps);
        if (is_met() || (hopeless && best_)) return best_;
        return hopeless ? std::optional(Answer{{}, infinity, "Chebyshev series"}) : std::nullopt;
    }

    /// For polynomials that have come to their end and missed the tolerance.
    Answer improve(Answer answer, Times times) {
        best_ = std::move(answer);
        if (!is_met() && !tried_dear_) last_resort(times, false);
        return std::move(*best_);
    }

private:
    bool is_met() const { return best_ && best_->error <= gauge_.question().tol; }

    /// The flops of the effort are given in steps of a polynomial.
    void resolve(Times times, Effort effort) {
        effort.flops *= flops_per_move * chain_.bulk();
        auto answer = by_resolvent(chain_, gauge_, times, effort, context_);
        if (answer && (!best_ || answer->error < best_->error)) best_ = std::move(answer);
    }

    void last_resort(Times times, bool may_iterate) {
        resolve(times, {3 * patient_steps, 256, may_iterate});
        if (!is_met() && chain_.size() <= dense_at_last && gauge_.question().tol > 4 * epsilon)
            best_ = densely(chain_, gauge_.question(), times.at, times.total, context_);
    }

    Chain chain_;
    const Gauge& gauge_;
    Context& context_;
    std::optional<Answer> best_;
    std::size_t count_ = 0;
    bool tried_cheap_ = false, tried_dear_ = false;
};

Answer on_all_states(Chain chain, const Question& question, Times times, Context& context) {
    if (is_small(chain.size(), question))
        return densely(chain, question, times.at, times.total, context);
    const Gauge gauge(question);
    LazyLimit settle(chain, question, context);
    StiffMethods others(chain, gauge, context);
    Answer answer = march(StoredGenerator(chain, context), gauge, times, std::ref(settle),
                          std::ref(others), context);
    return others.improve(std::move(answer), times);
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
        const std::size_t most = chain.size() / (likely_steps(chain, times) > stiff_steps ? 3 : 8);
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
    const auto store = [&](Times later, double steps) -> std::optional<Answer> {
        if (steps <= patient_steps) return {};
        return at_positive_times(stored(generator, context).view(), question, later, context);
    };
    return march(generator, gauge, times, settle, store, context);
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
            read_into(question, shares.data(), 1, row);
            answer.error = std::max(answer.error, error);
            if (inner.empty()) answer.method = settle.method;
        } else if (times[i] > 0) {
            const std::size_t place = std::ranges::lower_bound(inner, times[i]) - inner.begin();
            std::copy_n(answer.values.data() + place * width, width, row);
        } else if (!total) {
            read_into(question, question.initial.data(), 1, row);
        }
    }
    answer.values = std::move(values);
    return answer;
}

/// The methods for large chains take a start that sums to one.
template <class Solve>
Answer with_unit_mass(Question question, const Solve& solve) {
    const double mass = mass_of(question);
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
