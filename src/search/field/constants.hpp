#pragma once

#include "optimise/parameters.hpp"

namespace loeve::field {

// The tuned constants of the search on fields. Costs are in nats of log evidence, and sds are in
// the model's units, where each input spans 10 and y has an sd of 1.

/// Each peak takes as long as a base, and a texture with more is better served by a base.
inline constexpr int64_t kMostPeaks = 3;
/// A frequency is the best of about n, and costs log n and this.
inline constexpr double kPeakCost = 4;
/// A base has four parameters over two inputs, which gain about 2 by chance.
inline constexpr double kSecondBaseCost = 4;
/// How far behind the other kind of kernel one may be, for each row, and still be tried.
inline constexpr double kFamilyMargin = 0.03;

/// The prior sds of the mean's plane, and of a standardised covariate's weight. Both let one term
/// explain most of the data's variance.
inline constexpr double kSlopeSd = 0.2;
inline constexpr double kCovariateSd = 0.5;

/// The prior sd of a bend's square terms. One of this size turns the lay by about 20° across the
/// field.
inline constexpr double kBendSd = 0.5;

/// A gradient takes up to a tenth of a second, so fields settle for half a nat.
inline constexpr Effort kSearchEffort{0.5, 40};
inline constexpr Effort kCandidateEffort{0.5, 80};
/// Enough steps to show that a lay turns, if not how exactly.
inline constexpr Effort kBendEffort{2, 8};
inline constexpr Effort kRefitEffort{1, 8, true};

}  // namespace loeve::field
