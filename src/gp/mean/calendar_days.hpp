#pragma once

#include "gp/mean/periodic.hpp"

namespace loeve {

/// Whole days, as the ascending edges of their stretches in the model's x.
class DaySet {
 public:
  DaySet() = default;
  explicit DaySet(Tensor edges) : edges_(std::move(edges)) {}
  /// `days` count from 1 January 1970 on the local clock, and ascend.
  DaySet(const std::vector<int64_t>& days, const Scaling& scaling);
  /// The steps about these points, and any gap between them of up to `bridged`.
  static DaySet about(const Tensor& x, double step, double bridged);

  const Tensor& edges() const { return edges_; }
  Tensor holds(const Tensor& x) const;
  DaySet united(const DaySet& other) const;

 private:
  Tensor edges_ = at::zeros({0}, kReal);
};

/// Days of every month, where −1 is the last.
class MonthDays : public Effect {
 public:
  /// `seconds` takes the model's x to dates.
  MonthDays(Scale seconds, std::vector<double> days) : seconds_(seconds), days_(std::move(days)) {}

  const std::vector<double>& days() const { return days_; }

  Role role() const override { return {Role::kMonthDays}; }
  int64_t width() const override { return std::ssize(days_); }
  Tensor columns(const Points& points) const override;
  std::vector<Listed> names(const Schema& schema) const override;
  TensorArchive save() const override;

 private:
  Scale seconds_;
  std::vector<double> days_;
};

/// A column for each of some named sets of days: dates that the search found, or given holidays.
/// The holidays have one more column, for all of them.
class NamedDays : public Effect {
 public:
  struct Entry {
    std::string name;
    DaySet days;
  };
  NamedDays(std::vector<Entry> entries, bool are_holidays)
      : entries_(std::move(entries)), are_holidays_(are_holidays) {}
  explicit NamedDays(const TensorArchive& archive);

  const std::vector<Entry>& entries() const { return entries_; }

  Role role() const override { return {are_holidays_ ? Role::kHolidays : Role::kDates}; }
  int64_t width() const override { return std::ssize(entries_) + (are_holidays_ ? 1 : 0); }
  Tensor columns(const Points& points) const override;
  std::vector<Listed> names(const Schema& schema) const override;
  Tensor listed_sums() const override;
  TensorArchive save() const override;

 private:
  std::vector<Entry> entries_;
  bool are_holidays_;
};

/// Which kind each day is.
struct WorkingWeek {
  double origin = 0;     ///< Where the first of the days off starts, at its quietest hour.
  double day = 1;        ///< Its length.
  int64_t days_off = 2;  ///< They follow each other.
  DaySet holidays;       ///< Each is taken for the last day off.
  int64_t flag = -1;     ///< A covariate that marks holidays too, or −1.
  double flagged = 1;    ///< Its value on them.
  /// Whether the holidays get the credit for being days off. Otherwise the week has it.
  bool credits_holidays = true;

  /// From 0 to 6, where the days off come first. It is that of the day `shift` after each point.
  Tensor weekdays(const Points& points, double shift = 0) const;
};

/// How a day's shape follows the week. The days off share one change of shape, and then each
/// weekday has a smoother one of its own. All are `harmonic_columns`.
class DayTypes : public Periodic {
 public:
  /// With −1 `weekday_harmonics`, the weekdays have no columns.
  DayTypes(int64_t cycle, WorkingWeek week, int64_t harmonics, int64_t weekday_harmonics)
      : Periodic(cycle, 2 * kPi / (7 * week.day)),
        week_(std::move(week)),
        harmonics_(harmonics),
        weekday_harmonics_(weekday_harmonics) {}
  explicit DayTypes(const TensorArchive& archive);

  const WorkingWeek& week() const { return week_; }
  int64_t harmonics() const { return harmonics_; }
  int64_t weekday_harmonics() const { return weekday_harmonics_; }

  int64_t width() const override {
    return 1 + 2 * harmonics_ + 7 * std::max<int64_t>(0, 1 + 2 * weekday_harmonics_);
  }
  Tensor columns(const Points& points) const override;
  /// The part of the columns that is due to holidays being days off.
  Tensor holiday_columns(const Points& points) const;
  /// Their mean over a holiday that falls on a working day, (width,).
  Tensor holiday_means() const;
  double typical_size(const Tensor& sds) const override;
  TensorArchive save() const override;

 private:
  WorkingWeek week_;
  int64_t harmonics_;
  int64_t weekday_harmonics_;
};

}  // namespace loeve
