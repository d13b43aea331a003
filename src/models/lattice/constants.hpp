#pragma once

#include <array>
#include <cstdint>

namespace loeve::lattice {

// The tuned constants of the learned density on a lattice. Densities are in the model's units,
// where y has a variance of 1. They were set on five measured surfaces, by holes cut in their
// training cells.

/// A lead over one Matérn, in nats for each held-out row, that makes the general search not worth
/// its time.
inline constexpr double kClearLead = 0.05;

/// Rounds of imputation without the held-out cells, and then with them. Fourteen gained nothing.
inline constexpr int64_t kFirstRounds = 8;
inline constexpr int64_t kLastRounds = 3;
/// The periodogram is the mean over this many last rounds, which averages the imputation's noise.
inline constexpr size_t kAveragedRounds = 4;
/// Steps of conjugate gradients in a round. Each round starts from the last, and 40 gained nothing.
inline constexpr int64_t kImputationSteps = 20;
/// Iterations of BFGS for the base in a round. It need not converge while the periodogram still
/// moves.
inline constexpr int kBaseIterations = 15;

/// It bounds the condition number, and so the steps of conjugate gradients.
inline constexpr double kLeastDensity = 1e-7;
/// The noise may exceed the density at this share of the frequencies, since the lowest are so by
/// chance.
inline constexpr double kNoiseQuantile = 0.1;
/// Below twice this many steps from zero, each frequency is a pool of its own.
inline constexpr double kPoolsPerOctave = 16;
/// The sds of the blurs, in frequencies, over the fourth root of their number: 10 and 3 for 128²
/// cells.
inline constexpr std::array<double, 2> kBandwidths = {0.94, 0.28};

/// Twice as many harmonics, or longer lags, fitted the periodogram's noise.
inline constexpr int64_t kHarmonics = 96;
inline constexpr double kLongestLag = 40;
inline constexpr int64_t kWidth = 32;
/// The prior sd of a weight. At 0.1 the network hardly left the base, and 1 was no better.
inline constexpr double kWeightSd = 0.3;
/// The base's level is one input among many, and is made larger so that it counts from the start.
inline constexpr double kLevelScale = 3;
/// Steps of AMSGrad in the first fit, and in the one that goes on with all the cells.
inline constexpr int64_t kFirstSteps = 150;
inline constexpr int64_t kLastSteps = 50;

/// More cells than this would not move the envelope's few terms.
inline constexpr int64_t kEnvelopeCells = 16'384;
/// Cosine terms of the envelope, and the prior sd of the slowest.
inline constexpr int64_t kEnvelopeTerms = 24;
inline constexpr double kEnvelopeSd = 0.05;

}  // namespace loeve::lattice
