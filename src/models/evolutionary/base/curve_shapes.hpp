#pragma once

#include <memory>
#include <vector>

#include "core/random.hpp"
#include "gp/solvers/banded/band_matrix.hpp"

namespace loeve::banded {

using Values = std::vector<double>;
double sum_of(std::span<const double> values);

/// What a record says of a curve's values v at the knots: log p = shift·v − precision·v²/2.
struct CurveData {
  Values precision;
  Values shift;

  int64_t size() const { return std::ssize(shift); }
  double log_likelihood(const Values& curve) const;
};

/// The posterior of a curve under one prior on its shape. Each takes time linear in the knots.
class Shape {
 public:
  virtual ~Shape() = default;
  /// Over that of a curve that is zero.
  double log_evidence() const { return log_evidence_; }
  virtual Values mean() const = 0;
  virtual Values draw(Random& random) const = 0;

 protected:
  double log_evidence_ = 0;
};
using Shapes = std::vector<std::unique_ptr<const Shape>>;

/// One level, whose prior sd may be 0.
std::unique_ptr<Shape> constant_shape(const CurveData& data, double level_sd);

/// A level plus a cubic spline with a coefficient every `spacing` knots, for each prior sd of the
/// coefficients.
Shapes smooth_shapes(const CurveData& data, double level_sd, int64_t spacing,
                     std::span<const double> sds);

/// Level pieces, summed over the ways to cut the knots.
std::unique_ptr<Shape> stepped_shape(const CurveData& data, double level_sd);

}  // namespace loeve::banded
