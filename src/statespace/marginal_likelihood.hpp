#pragma once

#include <memory>
#include <vector>
#include "statespace/recursion.hpp"

namespace loeve {

/// The negative log marginal likelihood of y = B w + f + noise and its gradient, on plain arrays.
/// f is a sum of state-space terms, and the weights w have independent normal priors.
/// It keeps its arrays from one call to the next. `GroupedRows::equations` is its reference.
class MarginalLikelihood {
 public:
  /// What does not change during an optimisation. Arrays are row-major.
  struct Data {
    int64_t rows = 0;
    int64_t columns = 0;         ///< p
    int64_t sides = 0;           ///< p + 1, and one more for each contrast among a group of curves.
    std::vector<double> right;   ///< [B y contrasts], (n, sides)
    std::vector<double> curves;  ///< (n,), how many curves each row stands for.
    std::vector<char> starts;    ///< (n,), true where an independent curve starts.
  };

  /// The inputs, or the derivatives with respect to them.
  struct Arrays {
    std::vector<double> amplitude;         ///< (n, J)
    std::vector<double> clock;             ///< (n, J)
    std::vector<double> noise;             ///< (n,), a variance.
    std::vector<double> weight_variances;  ///< (p,)
  };

  /// `coefficients` are those of `recursion::Problem`.
  MarginalLikelihood(Data data, std::vector<int64_t> orders, std::vector<double> coefficients);

  /// Without the constant n log(2π)/2. NaN where the covariance is singular in float64.
  double evaluate(bool with_gradient);
  /// The derivative in a row's y, which is its entry of Σ⁻¹y.
  double slope_in_y(int64_t row) const { return right_slopes_[row * data_.sides + data_.columns]; }

  Arrays inputs;
  Arrays slopes;

 private:
  /// Integrates the weights out. With a gradient, it turns `gram_` into the matrix that takes the
  /// whitened [B y] to their derivatives.
  double integrate_weights(bool with_gradient);

  Data data_;
  recursion::Problem problem_;

  std::vector<double> whitened_;
  std::vector<double> variance_;
  std::vector<double> whitened_slopes_;
  std::vector<double> right_slopes_;
  std::vector<double> gram_;  ///< Of the whitened [B y], (p + 1, p + 1).
  std::vector<double> inverse_;
};

}  // namespace loeve
