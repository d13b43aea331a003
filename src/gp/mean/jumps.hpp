#pragma once

#include "gp/mean/effect.hpp"

namespace loeve {

/// Sudden moves. Each has a ramp across its gap between two rows. After the ramps each has a bump
/// that no row sees, since the jump may lie anywhere in that gap. Then, for each duration, each has
/// a ramp that fades away over that time. It ends for good, so an old shock never leaks into a
/// forecast.
class Jumps : public Effect {
 public:
  /// `gaps` are the points before and after each jump, (jumps, 2).
  explicit Jumps(Tensor gaps, std::vector<double> durations = {})
      : gaps_(std::move(gaps)), durations_(std::move(durations)) {}

  const Tensor& gaps() const { return gaps_; }
  const std::vector<double>& durations() const { return durations_; }

  Role role() const override { return {Role::kJumps}; }
  int64_t width() const override { return gaps_.size(0) * (2 + std::ssize(durations_)); }
  Tensor columns(const Points& points) const override;
  /// A row for the whole size of each jump, and then one for the part of each that stays.
  Tensor listed_sums() const override;
  TensorArchive save() const override;

 private:
  Tensor gaps_;
  std::vector<double> durations_;
};

}  // namespace loeve
