#pragma once

#include "workflow/drawing/figure.hpp"

namespace loeve {

/// An axis laid along some pixels.
class Ruler {
 public:
  struct Tick {
    double value;
    std::string label;
  };

  /// Without a range of its own, the axis takes in the finite ones of `values`.
  Ruler(const Axis& axis, const std::vector<const std::vector<double>*>& values);

  void lay(double first_pixel, double last_pixel);
  /// NaN for a value that the axis cannot show.
  double pixel(double value) const;
  /// Round values, or round dates, at least `room` pixels apart.
  std::vector<Tick> ticks(double room) const;

 private:
  double place(double value) const;

  bool is_date_;
  bool is_log_;
  double utc_offset_;
  double low_ = 0;  ///< As a logarithm on a log axis, as is `high_`.
  double high_ = 1;
  double first_pixel_ = 0;
  double last_pixel_ = 1;
};

}  // namespace loeve
