#pragma once

#include <array>
#include "gp/likelihood/range.hpp"

namespace loeve {

/// A rising map from y to the scale on which the process is Gaussian.
struct Transform {
  enum Kind { kNone, kSqrt, kLog, kLogit };
  static constexpr std::array<const char*, 4> kNames = {"none", "sqrt", "log", "logit"};

  Kind kind = kNone;
  double shift = 0;   ///< Moves a logarithm's pole away from values that lie on a bound.
  double top = 1;     ///< The upper bound under the logit.
  double bottom = 0;  ///< The lower bound under all but `kNone`.

  /// The transform of this kind for these values. Its bounds are the range's, or else 0 and either
  /// 1 or 100. Throws where the values lie outside them.
  static Transform of(Kind kind, const Tensor& y, const Range& range = {});
  const char* name() const { return kNames.at(kind); }
  bool holds_for(const Tensor& y) const;

  Tensor forward(const Tensor& y) const;
  Tensor inverse(const Tensor& z) const;
  /// log dz/dy
  Tensor log_slope(const Tensor& y) const;
};

}  // namespace loeve
