#pragma once

#include "core/numerics/tensor_archive.hpp"
#include "data/calendar/calendar.hpp"

namespace loeve {

Tensor on_local_clock(const Tensor& dates, const Zone& zone);

/// The steps of the local week at which a series has rows, such as a shop's hours. By default, all.
class OpeningHours {
 public:
  OpeningHours() = default;
  /// A step is closed if the dates miss it, day after day or week after week, too often for chance.
  OpeningHours(const Tensor& dates, double step, Zone zone);
  explicit OpeningHours(const TensorArchive& archive);
  TensorArchive save() const;

  void move_to(Zone zone) { zone_ = std::move(zone); }
  bool has_closed() const { return is_open_.defined(); }
  Tensor is_open(const Tensor& dates) const;
  /// How many steps surely hold so many open ones.
  int64_t steps_for(int64_t count) const;

 private:
  Zone zone_;
  Tensor is_open_;  ///< For each step of the week, or undefined.
};

}  // namespace loeve
