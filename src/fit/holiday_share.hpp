#pragma once

#include "gp/fitted_process.hpp"
#include "gp/mean/calendar_days.hpp"

namespace loeve {

/// A holiday is a day off, so the week's term holds most of its effect. Components and effects
/// credit that share to the holidays, or to the covariate that marks them.
class HolidayShare {
 public:
  /// The member must outlive this.
  explicit HolidayShare(const FittedProcess& member);

  /// What the member's basis of a role gains or loses, (n, columns), or a scalar 0.
  Tensor basis_of(const Role& role, const Points& points) const;
  /// What each listed sum of a term's weights gains, (columns,), or a scalar 0.
  Tensor sums_of(const MeanTerm& term) const;

 private:
  /// Puts the columns of the week's term among those of the whole basis.
  Tensor in_basis(const Tensor& columns) const;

  const FittedProcess& member_;
  const DayTypes* week_ = nullptr;
  size_t term_ = 0;
  std::optional<Role> owner_;
};

}  // namespace loeve
