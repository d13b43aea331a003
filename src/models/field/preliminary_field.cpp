#include "models/field/preliminary_field.hpp"

#include "gp/search/driver.hpp"
#include "gp/search/likelihood_search.hpp"
#include "models/field/field_priors.hpp"

namespace loeve {
namespace {

struct PreliminaryField {
  FieldSpec spec;
  Tensor spacings;
  const Context* context;

  void fit(const Rows& rows, const std::string& stage) {
    Effort effort = field::kSearchEffort;
    effort.is_refit = true;
    spec = optimised(spec, VecchiaBlocks(rows, rows.x() / spacings), stage, effort, *context);
  }

  Cavities cavities(const Rows& rows) const {
    FittedProcess member = spec.member();
    member.condition(rows);
    return {leave_one_out(member, rows), -member.log_likelihood - member.log_prior};
  }
};

}  // namespace

TrainingData observed_field(const TrainingData& data, const Context& context) {
  const FieldPriors priors(data);
  std::vector<double> lengths = priors.spacings();
  for (double& length : lengths) length = std::sqrt(4 * length * kHalfRange);
  FieldSpec spec = priors.plain(/*is_product=*/false, lengths);
  spec.log_noise.floor = std::log(field::kLeastPreliminaryNoise);
  LikelihoodSearch search(data, PreliminaryField{spec, to_tensor(priors.spacings()), &context},
                          context);
  search.choose("of the field");
  return search.observed();
}

}  // namespace loeve
