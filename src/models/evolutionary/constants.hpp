#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "models/evolutionary/banded/local_burg.hpp"

namespace loeve::evolutionary {

// The tuned constants of learning a spectrum that changes along x.

/// Knots lie a power of two apart, so that a record has at least this many, within the bounds.
inline constexpr int64_t kFewestKnots = 130;
inline constexpr int64_t kShortestHop = 4;
inline constexpr int64_t kLongestHop = 32;
/// The network's cost follows its knots, so on a long record they lie farther apart.
inline constexpr int64_t kMostNetworkKnots = 512;
/// A filter has a stage for so many cells at most. The budget of cells times stages bounds the time
/// and the memory of a long record.
inline constexpr int64_t kCellsPerStage = 24;
inline constexpr int64_t kStageBudget = 16'000'000;
inline constexpr int64_t kFewestStages = 4;
/// Of a network's own filter. Twice as many doubled the time and gained nothing.
inline constexpr int64_t kNetworkOrder = 64;

inline constexpr double kConstant = std::numeric_limits<double>::infinity();
/// The classical estimates, with their widths in hops. The first is the cheap test, and the start
/// of all others. The second is a candidate.
inline constexpr banded::Locality kFirstEstimate{32, kConstant, 8, 4};
inline constexpr banded::Locality kClassicalEstimate{96, 4, 4, 2};

struct NetworkKind {
  banded::Locality base;
  double shortest_period;  ///< Of the harmonics of time, in hops. Shorter ones learn the noise.
};
/// Networks take these in turn. No one is best on all records: the first suits steady tones, the
/// second gliding ones, and the third broad spectra.
inline constexpr std::array kNetworkKinds = {NetworkKind{{32, kConstant, kConstant, 8}, 16},
                                             NetworkKind{{64, 4, 4, 4}, 8},
                                             NetworkKind{{8, kConstant, kConstant, 8}, 8}};
/// Among rivals, a network that still improves after this many steps is stopped all the same.
inline constexpr int64_t kMostComparedEmSteps = 400;

/// Noise of this sd is added to what the filters learn from. It keeps a pure tone or a digital
/// silence from making them singular.
inline constexpr double kDither = 1e-4;
/// What a filled cell counts for beside a known one, in the classical estimate. At 1, a poor first
/// filling takes many rounds to fade.
inline constexpr double kGapTrust = 0.1;
/// The times that it fills the gaps and is estimated again.
inline constexpr int kClassicalRounds = 2;

/// The share of the rows that is held out. More would thin the record that the filters learn from.
inline constexpr double kHeldShare = 0.12;
/// Held-out blocks have the lengths of the record's own gaps, or these where it has few.
inline constexpr std::array<int64_t, 3> kUsualGaps = {6, 12, 24};
inline constexpr int64_t kFewestOwnGaps = 3;
/// However long the gaps are, there should be about this many blocks.
inline constexpr int64_t kFewestBlocks = 8;
/// The held-out score is also taken over runs of this many rows, so that quiet stretches count.
inline constexpr int64_t kRowsInRun = 32;

/// Beside rivals they are scored under Student's t, so that no single burst decides.
inline constexpr int kTestDegrees = 6;
/// The lead that they need over a rival, in nats for each row. A near tie is worth averaging. But
/// they cannot smooth, so they must win outright as far as the rival's errors are white noise.
inline constexpr double kLeadWithoutNoise = -0.15;
inline constexpr double kLeadOverNoise = 0.1;

/// The prior sd of the log of a process's energy over the record's.
inline constexpr double kEnergySd = 0.05;
/// The steps of AMSGrad on each draw of the gaps.
inline constexpr int64_t kStepsInRound = 10;
/// Once it has stopped, a network takes one more round on all the rows for so many that it had.
inline constexpr int64_t kRoundsForFinalRound = 4;

/// It goes on from where it stopped, so its steps start smaller.
inline constexpr double kFinalRateShare = 0.5;
/// One fold says little about near ties. So this many held-out rows speak beforehand for each of
/// these candidates, and for the best of their rivals.
inline constexpr double kGapPrior = 5;

/// `grid.padding` is a share of so many steps at most, since each step of it is one more unknown.
inline constexpr double kPaddedCells = 1024;
/// Beside rivals it only fills gaps.
inline constexpr double kComparedMarginCells = 16;

}  // namespace loeve::evolutionary
