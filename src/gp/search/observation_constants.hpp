#pragma once

#include <array>
#include <cstdint>

namespace loeve::observation {

// The tuned constants of the choice of a transform and a noise. Costs are in nats of log evidence.

/// What has happened on this many separate occasions recurs: a spike, a jump, a date or a bound.
inline constexpr int64_t kFewOccasions = 3;

/// Transforms differ too little to matter where the greatest value is under this times the least.
inline constexpr double kLeastRatio = 1.3;
/// Values may be shares if the greatest comes this near to 1, or to 100.
inline constexpr double kNearlyAll = 0.9;
/// What each kind must gain. A wrong logarithm does a forecast more harm than a wrong root.
inline constexpr std::array<double, 4> kTransformCosts = {0, 0.5, 3, 4};
/// A transform that is this far behind after one fit is given up.
inline constexpr double kHopelessTransform = 20;
/// So is a logarithm under which the rows' mean would be this many times what it is.
inline constexpr double kMostOverstatement = 1.5;
/// A floor is pointless where the least value lies this many sds above zero.
inline constexpr double kFarFromZero = 10;
/// An extreme that recurs is a bound if the rows lie on it this many times as often as on any of at
/// least so many values between the extremes.
inline constexpr int64_t kPileUp = 3;
inline constexpr int64_t kFewestInnerValues = 8;
/// Where more than this share of the rows lie on the floor, the others are events with a least
/// size.
inline constexpr double kShareForHurdle = 0.5;
/// Values that never fall look like a meter once they have risen, and stood still, this often.
inline constexpr int64_t kFewestMeterSteps = 5;
/// Rounding is modelled where its variance is at least this share of a prediction's.
inline constexpr double kMaterialRounding = 0.05;
/// Whole numbers are counts, whatever their noise, if this share of them are so small.
inline constexpr double kSmallCount = 5;
inline constexpr double kShareOfSmallCounts = 0.1;
/// A large data set with more zeros than this share is worth a search for its noise.
inline constexpr double kShareOfZeros = 0.05;

/// The parameters are fitted up to `kRounds` times, with up to `kSweeps` moves of the
/// pseudo-observations between. Most series settle in the first of each.
inline constexpr int kRounds = 3;
inline constexpr int kSweeps = 5;
/// The share of its new value that a pseudo-observation takes. They all move at once, and would
/// overshoot.
inline constexpr double kSiteDamping = 0.7;
/// Pseudo-observations have settled once their pulls move by a hundredth of an sd, in the mean
/// square.
inline constexpr double kSettledPull = 1e-4;
/// They have settled too once a fit to them gains less than this.
inline constexpr double kSettledGain = 1;
/// An interval that tells nothing still gets an error bar no more than this many variances wide.
inline constexpr double kMostSiteVariance = 1e3;
/// The steps of EM for the scale of censored values. Each gains little where most are censored.
inline constexpr int kScaleSteps = 300;

/// A row is wild past about the largest normal error that this many such data sets would hold.
inline constexpr double kSetsPerWildRow = 3;
/// Before any is seen, one row in a hundred is wild.
inline constexpr double kWildCost = 4.6;
/// The rows whose median error tells how stormy a stretch is. A jump or a wild row spoils several.
inline constexpr int64_t kNeighbourhood = 21;
/// A row lies at the edge of a gap if one of its steps is this many times the other.
inline constexpr double kStepsInGap = 2.5;
/// A value this many robust sds from the centre is taken for wild until a fit says otherwise.
inline constexpr double kGrossSds = 8;
/// The robust sd pulls in one value of so many at each end, and at least one.
inline constexpr int64_t kRowsForEachTrimmed = 50;

/// A spike counts as up to this many times the least of those largest ones, since sizes are skewed.
inline constexpr double kSpikeGrowth = 2;
/// The sizes that stand for all spikes. Each adds to the time of a forecast's quantiles.
inline constexpr int64_t kMostSpikeSizes = 8;
/// The odds that a lone wild last row is a new level, and their factor for each further row.
inline constexpr double kLevelOdds = 0.5;
inline constexpr double kLevelOddsPerRow = 4;
/// A jump may yet prove to be wild rows while it has no more rows than this.
inline constexpr int64_t kMostDoubtfulRows = 3;

}  // namespace loeve::observation
