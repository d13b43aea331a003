#pragma once

#include <complex>
#include <span>
#include <vector>
#include "statespace/marginal_likelihood.hpp"

namespace loeve {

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

/// The likelihood of a mixture's numbers and its gradient, on plain arrays. Its reference is
/// autograd through `SeriesMixture::terms`.
class MixtureLikelihood {
 public:
  /// What the mixture needs of the rows. Arrays are row-major.
  struct Bases {
    std::vector<double> x;
    std::vector<double> envelope;  ///< (n, envelope terms)
    std::vector<double> warp;      ///< (n, knots)
    std::vector<double> shapes;    ///< (n, shape terms)
    /// (1 + groups, p). A weight's variance is the first row, plus each other times its group's.
    std::vector<double> weight_profiles;
    std::vector<double> error_variance;
    std::vector<double> count;
    std::vector<double> scatter;
    double noise_floor = 0;
    double constant = 0;  ///< The part of the loss that no number changes.
  };

  MixtureLikelihood(MixtureShape shape, Bases bases, MarginalLikelihood marginal);

  /// The negative log marginal likelihood. It writes the gradient unless that span is empty.
  double operator()(std::span<const double> numbers, std::span<double> gradient);

  /// As the last call left it.
  const MarginalLikelihood& marginal() const { return marginal_; }

 private:
  void set_bases(std::span<const double> numbers);
  void set_terms(std::span<const double> numbers);
  /// Gives the loss of the observations' spread about the mean of their row.
  double set_variances(std::span<const double> numbers);
  void pull_terms(std::span<const double> numbers, std::span<double> gradient);
  void pull_variances(std::span<const double> numbers, std::span<double> gradient);
  void pull_bases(std::span<double> gradient);

  MixtureShape shape_;
  Bases bases_;
  MarginalLikelihood marginal_;
  int64_t rows_;
  int64_t terms_;
  std::vector<double> sds_;    ///< Of each partial.
  std::vector<double> rates_;  ///< Of each partial.
  std::vector<double> speeds_;
  std::vector<double> warped_;  ///< u, (n,)
  std::vector<double> warped_slopes_;
  std::vector<double> gains_;  ///< The envelopes, (n, components + 1).
  std::vector<double> log_gain_slopes_;
  std::vector<double> noise_;                ///< Of one observation, without the floor.
  std::vector<std::complex<double>> waves_;  ///< exp(iωu), (n, components)
  std::vector<double> wave_frequencies_;     ///< The ω that `waves_` were made for.
};

}  // namespace loeve
