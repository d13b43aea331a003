#pragma once

#include "models/series/search/constants.hpp"

namespace loeve::series {

// The tuned constants of a day's shape, in the units of constants.hpp. They were set on hourly
// load, prices, rentals and footfall.

/// A shape needs this many steps. Without a week, a periodic variance is tried only in a cycle of
/// more steps, seen often.
inline constexpr double kFewestStepsInDay = 4;
inline constexpr int64_t kFewestStepsForPeriodicVariance = 24;
inline constexpr double kFewestDays = 10;
/// A dated day starts within this share of it after midnight, so that a late evening belongs to it.
inline constexpr double kLatestStartOfDay = 0.25;
/// Other days off than Saturday and Sunday must stand out this many times as much.
inline constexpr double kWeekendFavour = 1.5;
/// Values count up to this many sds in the usual height at an hour.
inline constexpr double kMostProfileSds = 4;
/// The sd of each weekday's own shape, of the shape that passes, and of the short-term level.
inline constexpr Normal kDetailSd{-2.2, 1, 0.3};
/// Of a weekday's shape and of the passing one. More slow every fit, and gain under 1 %.
inline constexpr int64_t kWeekdayHarmonics = 3;
inline constexpr int64_t kPassingHarmonics = 6;
/// A level and a part of the shape last for about two days, which are their length's unit.
inline constexpr Normal kPassingLength{0.8, 0.7, 0.3};
/// A log sd follows the usual height at each hour and a few harmonics, with weights of this prior.
inline constexpr Normal kDailyVarianceWeight{0, 0.3, 0.08};
inline constexpr int64_t kDailyVarianceHarmonics = 2;
/// About what all those parameters gain by chance.
inline constexpr double kDailyVarianceCost = 10;
/// Where there are day types, the short memory is held to some hours. Its sd follows the day type,
/// so a long one would stand in for the shape of days off.
inline constexpr Normal kHoursMemoryLength{-1.6, 0.35, 0.2};

/// What one day adds to the log sd of all that passes, and of the noise. A day to come adds
/// nothing, and the tails and the widening allow for it.
inline constexpr Normal kOddDaySd{0, 0.6, 0.2};
/// Only so many of the last days get sds of their own, which keeps the time in proportion to the
/// rows. Earlier ones hardly bear on a forecast.
inline constexpr int64_t kMostOddDays = 90;

}  // namespace loeve::series
