#include "models/field/preliminary_field.hpp"

#include "gp/search/driver.hpp"

namespace loeve {

PreliminaryField::PreliminaryField(const TrainingData& data, const Context& context)
    : context_(context), priors_(data) {
  std::vector<double> lengths = priors_.spacings();
  for (double& length : lengths) length = std::sqrt(4 * length * kHalfRange);
  spec_ = priors_.plain(/*is_product=*/false, lengths);
  spec_.log_noise.floor = std::log(field::kLeastPreliminaryNoise);
}

void PreliminaryField::fit(const Rows& rows, const std::string& stage) {
  Effort effort = field::kSearchEffort;
  effort.is_refit = true;
  spec_ = optimised(spec_, VecchiaBlocks(rows, rows.x() / to_tensor(priors_.spacings())), stage,
                    effort, context_);
}

PreliminaryModel::Cavities PreliminaryField::cavities(const Rows& rows) const {
  FittedProcess member = spec_.member();
  member.condition(rows);
  return {leave_one_out(member, rows), -member.log_likelihood - member.log_prior};
}

}  // namespace loeve
