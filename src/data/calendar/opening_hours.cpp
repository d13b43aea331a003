#include "data/calendar/opening_hours.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

/// A finer grid than one of minutes is a logger's, and has no hours.
constexpr double kShortestStep = 60;
/// A step stays closed though it has a stray row on up to this share of its occasions.
constexpr double kStrayShareOfRows = 0.05;
/// The chance that random gaps close a step somewhere in the week.
constexpr double kChanceOfClosing = 0.05;

/// The margin keeps a date from falling short of its own step.
Tensor step_numbers(const Tensor& dates, double step, const Zone& zone) {
  return (on_local_clock(dates, zone) / step + 1e-3).floor().to(at::kLong);
}

}  // namespace

Tensor on_local_clock(const Tensor& dates, const Zone& zone) {
  return dates + to_tensor(zone.offsets)
                     .take(at::searchsorted(to_tensor(zone.changes), dates.contiguous(), false,
                                            /*right=*/true));
}

OpeningHours::OpeningHours(const Tensor& dates, double step, Zone zone) : zone_(std::move(zone)) {
  const int64_t in_day = std::llround(kDay / step);
  if (step < kShortestStep || in_day == 0 ||
      std::abs(static_cast<double>(in_day) * step / kDay - 1) > 1e-3)
    return;
  const Tensor seen = std::get<0>(
      at::_unique(step_numbers(dates, kDay / static_cast<double>(in_day), zone_), /*sorted=*/true));
  const auto first = seen[0].item<int64_t>();
  const auto last = seen[-1].item<int64_t>();
  const Tensor slots = at::arange(7 * in_day);
  const Tensor chances =
      (last - slots).div(7 * in_day, "floor") - (first - 1 - slots).div(7 * in_day, "floor");
  const Tensor rows = at::bincount(seen.remainder(7 * in_day), {}, 7 * in_day);
  const Tensor is_open = at::ones({7 * in_day}, at::kBool);
  // Hours are judged over all the days, days over all their hours, and then each step of the week.
  for (const std::vector<int64_t>& pooled : {std::vector<int64_t>{0}, {1}, {}}) {
    const auto sum_of = [&](const Tensor& counts) {
      const Tensor table = (counts * is_open).to(kReal).view({7, in_day});
      return (pooled.empty() ? table : table.sum(pooled, /*keepdim=*/true).expand({7, in_day}))
          .reshape(-1);
    };
    const Tensor is_unused = sum_of(rows) <= kStrayShareOfRows * sum_of(chances);
    const Tensor is_used = is_open & ~is_unused;
    const double missed =
        (number(((chances - rows) * is_used).sum()) + 1) / (number((chances * is_used).sum()) + 2);
    // One outage takes a whole day's hours at once, so a day has only a chance for each week.
    const Tensor occasions =
        pooled == std::vector<int64_t>{0} ? sum_of(chances) : chances.to(kReal);
    const auto tested = static_cast<double>(pooled.empty()   ? 7 * in_day
                                            : pooled[0] == 0 ? in_day
                                                             : 7);
    is_open.masked_fill_(is_unused & (occasions >= 2) &
                             (occasions * std::log(missed) < std::log(kChanceOfClosing / tested)),
                         false);
  }
  if (any_true(is_open) && any_true(~is_open)) is_open_ = is_open;
}

OpeningHours::OpeningHours(const TensorArchive& archive)
    : is_open_(archive.tensor("is_open", {-1}) != 0) {
  const Tensor changes = archive.tensor("changes", {-1});
  zone_ = {to_vector(changes), to_vector(archive.tensor("offsets", {changes.size(0) + 1}))};
  if (!any_true(is_open_)) fail("it has no opening hours");
}

TensorArchive OpeningHours::save() const {
  return {{{"steps", is_open_.size(0)}},
          {{"is_open", is_open_.to(kReal)},
           {"changes", to_tensor(zone_.changes)},
           {"offsets", to_tensor(zone_.offsets)}}};
}

Tensor OpeningHours::is_open(const Tensor& dates) const {
  if (!has_closed()) return at::ones_like(dates, at::kBool);
  const int64_t count = is_open_.size(0);
  return is_open_.take(
      step_numbers(dates, kWeek / static_cast<double>(count), zone_).remainder(count));
}

int64_t OpeningHours::steps_for(int64_t count) const {
  return has_closed() ? (count / count_true(is_open_) + 2) * is_open_.size(0) : count;
}

}  // namespace loeve
