#pragma once

#include "core/numerics/tensor_archive.hpp"

namespace loeve {

/// A covariate's known values along a series, in its own sds. It fills the holes among them, and
/// gives their past. All is fit for tracing. The default knows none, and takes a hole for the mean.
class CovariateTrack {
 public:
  CovariateTrack() = default;
  /// The values may have holes, as NaN.
  CovariateTrack(const Tensor& x, const Tensor& values);
  explicit CovariateTrack(const TensorArchive& archive);
  void save(TensorArchive& archive) const;

  bool is_empty() const { return !x_.defined(); }
  /// With further values.
  CovariateTrack with(const Tensor& x, const Tensor& values) const;
  /// The values, with each hole at the mean that an Ornstein-Uhlenbeck process has between the
  /// known ones.
  Tensor filled(const Tensor& x, const Tensor& values) const;
  /// The mean over `window` up to `delay` before each point, along straight lines through the known
  /// values and the points' own. With no window it is the value there.
  Tensor past(const Tensor& x, const Tensor& values, double delay, double window) const;
  /// The mean along those lines up to each point, with weights exp(−age / `fade`).
  Tensor fading_mean(const Tensor& x, const Tensor& values, double fade) const;
  /// The variance of the error of those lines, as a mean over some `ages` before each point. Where
  /// they stand for a mean over a `length`, errors that lie far apart cancel. Of the values it
  /// reads only which are holes.
  Tensor variance(const Tensor& x, const Tensor& values, const Tensor& ages, double length) const;

 private:
  /// Straight lines through the known values and some points' own.
  struct Lines {
    Tensor nodes;
    Tensor heights;
    Tensor slopes;
  };
  /// Through the heights `known` at the known values, and `own` at the points.
  Lines lines_with(const Tensor& x, const Tensor& known, const Tensor& own) const;

  Tensor x_;
  Tensor values_;
  double step_ = 0;    ///< Between them. Where it is not known, only the holes are in doubt.
  double memory_ = 1;  ///< The distance over which their correlation falls by a factor of e.
};

}  // namespace loeve
