#pragma once

#include <array>
#include <cstdint>

namespace loeve::evolutionary {

// The tuned constants of learning a spectrum that changes along x.

/// Knots lie a power of two apart, so that a record has at least this many, within the bounds.
inline constexpr int64_t kFewestKnots = 90;
inline constexpr int64_t kShortestHop = 4;
inline constexpr int64_t kLongestHop = 64;
/// Of a piece of a long recording. Music does best with twice this, and speech with half.
inline constexpr int64_t kPieceHop = 128;
/// The network's cost follows its knots, so on a long record they lie farther apart.
inline constexpr int64_t kMostNetworkKnots = 512;
/// A filter has a stage for so many cells at most. The budget of cells times stages bounds the time
/// and the memory of a long record.
inline constexpr int64_t kCellsPerStage = 24;
/// A short record may have so many all the same, if it has this many cells for each. With fewer, a
/// strong tone hides the floor of the noise.
inline constexpr int64_t kShortRecordStages = 20;
inline constexpr int64_t kLeastCellsPerStage = 6;
inline constexpr int64_t kStageBudget = 16'000'000;
inline constexpr int64_t kFewestStages = 4;
/// Of a network's own filter. Twice as many doubled the time and gained nothing.
inline constexpr int64_t kNetworkOrder = 64;

/// The most stages of the base, and of the rough estimates that lead up to it.
inline constexpr int64_t kMostOrder = 128;
inline constexpr std::array<int64_t, 3> kFirstOrders = {2, 8, 24};
/// The first filling needs so many runs of three rows, and its filter is no sharper than this.
inline constexpr int64_t kFewestRuns = 20;
inline constexpr double kMostFirstCorrelation = 0.99;
/// A click can hide a smaller one beside it, so the search for them is repeated.
inline constexpr int kClickRounds = 4;
inline constexpr int64_t kRowsAboutLoneClick = 3;
/// Rows that are limits and the base are fitted to each other so many times at each rough order,
/// with so many sweeps of expectation propagation each time.
inline constexpr int kLimitRounds = 2;
inline constexpr int kLimitSweeps = 4;

/// Noise is loud from this share of the rows' variance.
inline constexpr double kLoudNoise = 0.01;
/// The base is then fitted again to a draw of the signal with this share of its deviation. A whole
/// draw would repeat the spectrum that it came from, and the mean would leave the band too narrow.
inline constexpr double kSignalSpread = 0.3;

struct BaseKind {
  int64_t order = kMostOrder;
  double hops = 1;  ///< Between its knots.
  bool is_bold = false;
};
/// Networks take these bases in turn. The first suits tones, and the second quick changes.
inline constexpr std::array kNetworkBases = {BaseKind{kMostOrder, 2, true}, BaseKind{8, 0.5}};
/// Of a network's harmonics of time, in its hops. Shorter ones learn the noise.
inline constexpr double kShortestPeriod = 8;
/// Among rivals, a network that still improves after this many steps is stopped all the same.
inline constexpr int64_t kMostComparedEmSteps = 400;

/// Noise of this sd is added to what the filters learn from. It keeps a pure tone or a digital
/// silence from making them singular.
inline constexpr double kDither = 1e-4;
/// What a filled cell counts for beside a known one, in the base. At 1, a poor first
/// filling takes many rounds to fade.
inline constexpr double kGapTrust = 0.1;

/// The share of the rows that is held out. More would thin the record that the filters learn from.
inline constexpr double kHeldShare = 0.12;
/// Held-out blocks have the lengths of the record's own gaps, or these where it has a few short
/// ones.
inline constexpr std::array<int64_t, 3> kUsualGaps = {6, 12, 24};
inline constexpr int64_t kFewestOwnGaps = 3;
/// However long the gaps are, there should be about this many blocks.
inline constexpr int64_t kFewestBlocks = 8;
/// The held-out score is also taken over runs of this many rows, so that quiet stretches count.
inline constexpr int64_t kRowsInRun = 32;

/// Beside rivals they are scored under Student's t, so that no single burst decides.
inline constexpr int kTestDegrees = 6;
/// The lead that they need over a rival, in nats for each row. A near tie is worth averaging. As
/// far as the rival's errors are white noise, any model ties with it, so they must win outright.
inline constexpr double kLeadWithoutNoise = -0.15;
inline constexpr double kLeadOverNoise = 0.1;
/// They need less over noise where the base finds that the spectrum changes.
inline constexpr double kLeadOfChange = 0.03;
/// Steady cycles in white noise give a tie in evidence, to within a few nats.
inline constexpr double kLeastEvidenceLead = 5;
/// Where the base leads in gaps and in evidence, the mixtures are fitted on only so many rows.
inline constexpr int64_t kRowsOfOutrunMixtures = 2000;
/// With this lead in evidence for each row, they only serve forecasts, and need fewer still.
inline constexpr double kFarLead = 0.05;
inline constexpr int64_t kRowsOfForecasters = 1000;
/// An exact cycle goes into their mean if it has more rows than this in a period.
inline constexpr double kLongestFilteredPeriod = 32;
/// Any other stays there only if its squared size is this many times its variance under the base.
/// A wandering peak reaches about 2 log n by chance.
inline constexpr double kLeastLineSquare = 60;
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
