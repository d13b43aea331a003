#include "workflow/drawing/ruler.hpp"

#include <absl/time/time.h>
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include "data/calendar/calendar.hpp"

namespace loeve {
namespace {

using Ticks = std::vector<Ruler::Tick>;

/// The least of 1, 2 and 5 times a power of ten that reaches `least`.
double round_step(double least) {
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

/// origin + k·step between the ends.
std::vector<double> multiples(double low, double high, double step, double origin = 0) {
  constexpr double kMostTicks = 50;
  const double first = std::ceil((low - origin) / step - 1e-9);
  const double count = std::min(std::floor((high - origin) / step + 1e-9) - first + 1, kMostTicks);
  std::vector<double> values;
  for (int i = 0; i < count; ++i) values.push_back(origin + (first + i) * step + 0.0);
  return values;
}

Ticks number_ticks(double low, double high, double most) {
  const double step = round_step((high - low) / most);
  const int last = static_cast<int>(std::floor(std::log10(step)));
  const int first = static_cast<int>(std::floor(std::log10(std::max(-low, high))));
  const bool is_plain = first < 7 && last > -5;
  Ticks ticks;
  for (const double value : multiples(low, high, step))
    ticks.push_back(
        {value, is_plain ? fmt::format("{:.{}f}", value, std::max(-last, 0))
                         : fmt::format("{:.{}g}", value, std::clamp(first - last + 1, 1, 15))});
  return ticks;
}

Ticks log_ticks(double low, double high, double most) {
  if (high - low < 1) return number_ticks(std::pow(10.0, low), std::pow(10.0, high), most * 0.7);
  const std::vector<double> leads =
      3 * (high - low) <= most ? std::vector<double>{1, 2, 5} : std::vector<double>{1};
  Ticks ticks;
  for (const double decade : multiples(low - 1, high, std::ceil((high - low) / most))) {
    for (const double lead : leads) {
      const double place = decade + std::log10(lead);
      if (place >= low && place <= high)
        ticks.push_back({std::pow(10.0, place), fmt::format("{:.5g}", std::pow(10.0, place))});
    }
  }
  return ticks;
}

/// Ticks that lie under a week apart name their weekdays.
std::string day_label(double date, double step) {
  return absl::FormatTime(step < kWeek ? "%a %d %b" : "%Y-%m-%d",
                          absl::FromUnixSeconds(std::llround(date)), absl::UTCTimeZone());
}

Ticks date_ticks(double low, double high, double most) {
  static constexpr std::array kSteps = {1.0,   5.0,      15.0,    60.0,     300.0,
                                        900.0, 3600.0,   10800.0, 21600.0,  43200.0,
                                        kDay,  2 * kDay, kWeek,   2 * kWeek};
  const double least = (high - low) / most;
  Ticks ticks;
  if (least > kSteps.back()) {
    const double months = least / kMonth;
    const double step = months > 6   ? 12 * round_step(std::max(months / 12, 1.0))
                        : months > 3 ? 6
                                     : std::ceil(months);
    for (const double month : multiples(low / kMonth - 1, high / kMonth + 1, step, -1970 * 12)) {
      const double date = month_day(std::llround(month), 1);
      if (date >= low && date <= high)
        ticks.push_back({date, format_date(date, false, false).substr(0, step < 12 ? 7 : 4)});
    }
    return ticks;
  }
  // A date takes more room than the time of day.
  const auto found = std::ranges::find_if(
      kSteps, [&](double step) { return step >= least * (step < kDay ? 1 : 1.25); });
  const double step = found == kSteps.end() ? 3 * kWeek : *found;
  for (const double date : multiples(low, high, step, kFirstMonday)) {
    const std::string text = format_date(date, false);
    ticks.push_back({date, std::fmod(date, kDay) == 0 ? day_label(date, step)
                                                      : text.substr(11, step < 60 ? 8 : 5)});
  }
  return ticks;
}

}  // namespace

Ruler::Ruler(const Axis& axis, const std::vector<const std::vector<double>*>& values)
    : is_date_(axis.is_date),
      is_log_(axis.is_log),
      utc_offset_(axis.utc_offset),
      low_(HUGE_VAL),
      high_(-HUGE_VAL) {
  const auto take_in = [&](const auto& some) {
    for (const double value : some) {
      if (!std::isfinite(place(value))) continue;
      low_ = std::min(low_, place(value));
      high_ = std::max(high_, place(value));
    }
  };
  if (axis.range) take_in(*axis.range);
  for (size_t i = 0; i < values.size() && !axis.range; ++i) take_in(*values[i]);
  if (low_ > high_) low_ = high_ = 0;
  // A constant still needs a range, and one wide enough not to show rounding.
  const double size = std::max(-low_, high_);
  const double margin = high_ - low_ <= 1e-13 * size ? (size > 0 ? size / 20 : 1)
                        : axis.range                 ? 0
                                                     : high_ / 30 - low_ / 30;
  low_ -= margin;
  high_ += margin;
  is_date_ = is_date_ && high_ - low_ > 3 && size < 2e11;
}

double Ruler::place(double value) const {
  return is_log_ ? std::log10(value) : value;
}

void Ruler::lay(double first_pixel, double last_pixel) {
  first_pixel_ = first_pixel;
  last_pixel_ = last_pixel;
}

double Ruler::pixel(double value) const {
  // What lies far outside is drawn nearer, since viewers give up on huge coordinates.
  const double share = (place(value) - low_) / (high_ - low_);
  return std::isfinite(share) ? std::lerp(first_pixel_, last_pixel_, std::clamp(share, -50.0, 50.0))
                              : std::nan("");
}

std::vector<Ruler::Tick> Ruler::ticks(double room) const {
  const double most = std::max(std::abs(last_pixel_ - first_pixel_) / room, 2.0);
  if (!std::isfinite(high_ - low_)) return {};
  if (is_log_ || !is_date_) return (is_log_ ? log_ticks : number_ticks)(low_, high_, most);
  Ticks local = date_ticks(low_ + utc_offset_, high_ + utc_offset_, most);
  for (Tick& tick : local) tick.value -= utc_offset_;
  return local;
}

}  // namespace loeve
