#include "fit/holiday_share.hpp"

#include "gp/mean/covariates.hpp"

namespace loeve {

HolidayShare::HolidayShare(const FittedProcess& member) : member_(member) {
  const std::vector<MeanTerm>& terms = member.mean.terms;
  while (term_ < terms.size() && terms[term_].as<DayTypes>() == nullptr) ++term_;
  if (term_ == terms.size()) return;
  week_ = terms[term_].as<DayTypes>();
  if (!week_->week().credits_holidays) return;
  if (week_->week().flag >= 0) owner_ = Role{Role::kCovariate, week_->week().flag};
  for (const MeanTerm& term : terms) {
    if (term.effect->role().kind == Role::kHolidays) owner_ = term.effect->role();
  }
}

Tensor HolidayShare::basis_of(const Role& role, const Points& points) const {
  if (!owner_ || (role != owner_ && role != week_->role())) return scalar_tensor(0);
  return in_basis(week_->holiday_columns(points)) * (role == owner_ ? 1 : -1);
}

Tensor HolidayShare::sums_of(const MeanTerm& term) const {
  if (term.effect->role() != owner_) return scalar_tensor(0);
  // A flag's weight is for one of its sds, and it may mark the working days.
  const auto* flag = term.as<NumericCovariate>();
  const bool marks_work = owner_ != Role{Role::kHolidays} && week_->week().flagged == 0;
  return in_basis(week_->holiday_means()) * (flag != nullptr ? flag->scale().unit : 1) *
         (marks_work ? -1 : 1);
}

Tensor HolidayShare::in_basis(const Tensor& columns) const {
  const int64_t first = member_.mean.first_column(term_, 1);
  return at::constant_pad_nd(columns * member_.mean.terms[term_].sds,
                             {first, member_.weights.beta.size(0) - first - week_->width()});
}

}  // namespace loeve
