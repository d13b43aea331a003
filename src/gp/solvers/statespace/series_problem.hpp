#pragma once

#include <span>
#include <vector>
#include "gp/solvers/statespace/marginal_likelihood.hpp"

namespace loeve {

/// The least noise variance, in the model's units. It keeps noise-free data positive definite.
inline constexpr double kNoiseFloor = 1e-8;

/// The structure of a series' mixture, and where each of its numbers lies in one flat vector.
struct MixtureShape {
  /// One Matérn spectrum. The partials of a component follow each other, and lie at 1, 2, … times
  /// its frequency. A base is a component with one partial, at 0 times.
  struct Partial {
    int64_t component;
    int64_t multiple;
    int64_t order;
  };
  std::vector<Partial> partials;
  int64_t components = 0;
  int64_t envelope_terms = 0;
  int64_t knots = 0;
  int64_t shape_terms = 0;
  int64_t shape_count = 0;
  int64_t weight_groups = 0;

  static constexpr int64_t kLogNoise = 0;
  int64_t log_sd(int64_t partial = 0) const { return 1 + partial; }
  int64_t log_rate(int64_t partial = 0) const { return log_sd(std::ssize(partials)) + partial; }
  int64_t frequency(int64_t component = 0) const {
    return log_rate(std::ssize(partials)) + component;
  }
  /// The noise's envelope follows the components', as one more column.
  int64_t envelope(int64_t term = 0, int64_t column = 0) const {
    return frequency(components) + term * (components + 1) + column;
  }
  int64_t log_speed(int64_t knot = 0) const { return envelope(envelope_terms) + knot; }
  int64_t shape(int64_t entry = 0) const { return log_speed(knots) + entry; }
  int64_t log_weight_sd(int64_t group = 0) const {
    return shape(shape_terms * shape_count) + group;
  }
  int64_t size() const { return log_weight_sd(weight_groups); }
};

/// A mixture on some rows, on plain arrays: all that a search asks of a model. Each question takes
/// the mixture's numbers. Its reference is the tensor code of `SeriesMixture` and `Posterior`.
class SeriesProblem {
 public:
  using Numbers = std::span<const double>;

  /// What the mixture needs of the points. Arrays are row-major.
  struct Bases {
    std::vector<double> envelope;  ///< (n, envelope terms)
    std::vector<double> warp;      ///< (n, knots)
    std::vector<double> shapes;    ///< (n, shape terms)
    /// (1 + groups, p). A weight's variance is the first row, plus each other times its group's.
    std::vector<double> weight_profiles;
  };

  /// `basis` has the columns of the mean, (n, p). The rows must outlive this.
  SeriesProblem(MixtureShape shape, const SeriesRows& rows, std::span<const double> basis,
                Bases bases);

  /// The negative log marginal likelihood. It writes the gradient unless that span is empty.
  double loss(Numbers numbers, std::span<double> gradient);
  /// Each row's error of prediction from the rows before it, in its own sds: (n, 1 + contrasts).
  std::vector<double> innovations(Numbers numbers);
  /// What the other rows predict for each, with the noise and without its error bar; and the loss.
  std::pair<RowPredictions, double> leave_one_out(Numbers numbers);
  /// What the rows that are not hidden predict for those that are, with their noise and error bars.
  RowPredictions predict(Numbers numbers, std::span<const int64_t> hidden);
  /// What each of some further columns, (n, count), would gain as a part of the mean.
  std::vector<ColumnScore> score(Numbers numbers, std::span<const double> columns);

 private:
  /// A component that has a frequency. Each harmonic has two terms, a cosine and a sine.
  struct Cycle {
    int64_t component;
    int64_t first_term;
    int64_t harmonics;
  };

  /// Sets the inputs of `marginal_`, and gives the part of the loss that it leaves out.
  double set(Numbers numbers);
  void set_bases(Numbers numbers);
  void set_terms(Numbers numbers);
  /// Gives the loss of the observations' spread about the mean of their row.
  double set_variances(Numbers numbers);
  void pull_terms(std::span<double> gradient);
  void pull_phases(Numbers numbers, std::span<double> gradient);
  void pull_variances(Numbers numbers, std::span<double> gradient);
  void pull_bases(std::span<double> gradient);

  MixtureShape shape_;
  SeriesRows rows_;
  Bases bases_;
  MarginalLikelihood marginal_;
  int64_t terms_;  ///< Those of the partials, and then one for each shape.
  double constant_ = 0;
  std::vector<Cycle> cycles_;
  // Of each term of the partials:
  std::vector<int64_t> partial_of_;
  std::vector<int64_t> component_of_;
  std::vector<double> sds_;

  std::vector<double> speeds_;
  std::vector<double> gains_;  ///< The envelopes, (n, components + 1), if there are any.
  std::vector<double> log_gain_slopes_;
  std::vector<double> noise_;  ///< The variance of one observation.
  std::vector<double> waves_;  ///< Each term's cosine, sine or 1 at each row, if there are cycles.
  std::vector<double> wave_frequencies_;  ///< The ω that `waves_` were made for.
};

}  // namespace loeve
