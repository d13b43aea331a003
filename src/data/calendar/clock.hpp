#pragma once

#include "data/calendar/calendar.hpp"
#include "data/calendar/opening_hours.hpp"
#include "data/calendar/rounded_times.hpp"

namespace loeve {

/// Maps dates to a time in which the data's steps are equal, and their cycles keep their length.
/// That time counts seconds too, and stays within days of the date. The default changes nothing.
/// Times that were rounded, dates or not, go to the steps that they stand for.
class Clock {
 public:
  enum class Steps {
    kPlain,
    kMonths,
    kWorkingDays,
    kHalfMonths,
    kLastWorkingDays,
    kFirstWorkingDays
  };

  Clock() = default;
  /// Rows fall `time_of_day` seconds into their local day, and monthly ones on `day`, where 31
  /// stands for each month's last. Rows that come twice a month fall on `second_day` too.
  explicit Clock(Zone zone, Steps steps = Steps::kPlain, int day = 1, double time_of_day = 0,
                 int second_day = 0);
  explicit Clock(RoundedTimes rounded) : rounded_(rounded) {}
  explicit Clock(const TensorArchive& archive);
  TensorArchive save() const;

  const Zone& zone() const { return zone_; }
  Clock in_zone(Zone zone) const {
    Clock moved = *this;
    moved.zone_ = std::move(zone);
    return moved;
  }
  Steps steps() const { return steps_; }
  bool is_plain() const { return steps_ == Steps::kPlain && !is_local(); }
  bool is_rounded() const { return rounded_.has_value(); }
  bool is_local() const { return zone_.offsets.size() > 1 || zone_.offsets[0] != 0; }
  Tensor to_even(const Tensor& dates) const;
  /// The same for dates on the local clock.
  Tensor local_to_even(const Tensor& local) const;
  Tensor to_dates(const Tensor& even) const;

 private:
  Zone zone_;
  Steps steps_ = Steps::kPlain;
  int day_ = 1;
  double time_of_day_ = 0;
  int second_day_ = 0;
  std::optional<RoundedTimes> rounded_;
  Tensor
      knots_;  ///< The local dates of the steps in one round of the calendar, both ends included.
};

/// The grid that a series' rows lie on, or else their typical step.
struct Cadence {
  Clock clock;
  double first = 0;  ///< By the clock, as are `last` and `step`.
  double last = 0;
  double step = 1;
  bool is_regular = false;
  OpeningHours opening_hours;

  /// `x` has at least two distinct values.
  static Cadence of(const Tensor& x, const Input& input, const Zone& zone = {});
  static Cadence load(const TensorArchive& archive);
  TensorArchive save() const;
  /// A day that a change of the clock shortens still counts.
  bool is_daily_or_slower() const { return step >= 0.9 * kDay; }
  /// origin + steps·step in the user's units, without the rounding error of that sum.
  Tensor at(double origin, const Tensor& steps) const;
  /// The next steps after the last that lie within the opening hours.
  Tensor next(int64_t count) const;
};

/// Whether each date lies on each of `days` of its month, where −1 is the last: (n, days).
Tensor on_month_days(const Tensor& seconds, const Tensor& days);

}  // namespace loeve
