#include "optimise/parameters.hpp"

#include "loeve/core/error.hpp"
#include "optimise/bfgs.hpp"

namespace loeve {

Tensor gather(const std::vector<Parameter*>& parameters, double Parameter::*field) {
  std::vector<double> values;
  values.reserve(parameters.size());
  for (const Parameter* parameter : parameters) values.push_back(parameter->*field);
  return to_tensor(values);
}

Prior::Prior(const std::vector<Parameter*>& parameters)
    : centres_(gather(parameters, &Parameter::centre)),
      sds_(gather(parameters, &Parameter::sd)),
      floors_(gather(parameters, &Parameter::floor)) {}

Tensor Prior::operator()(const Tensor& values) const {
  const Tensor excess = at::cat({(values - centres_) / sds_, (floors_ - values).relu() * 3});
  return excess.dot(excess) / 2;
}

void optimise(const std::vector<Parameter*>& parameters, Optimum& optimum,
              const std::function<Tensor(const Tensor&)>& objective,
              const Optimisation& optimisation, const Context& context) {
  std::optional<std::vector<Tensor>> result = context.stages.find(optimisation.stage);
  // Another version's search may have given this stage another structure.
  if (!result || std::cmp_not_equal(result->at(0).numel(), parameters.size())) {
    const auto evaluate = [&](const Tensor& values) {
      if (context.monitor.stop_requested()) throw Interrupted();
      return evaluate_with_gradient(objective, values);
    };
    const Minimum minimum =
        minimise(evaluate, gather(parameters, &Parameter::value),
                 optimisation.is_refit ? optimum.inverse_hessian
                                       : gather(parameters, &Parameter::step).square().diag(),
                 optimisation.tolerance, optimisation.iterations);
    // Nothing starts from a refit's curvature, so the stage cache need not carry it.
    result = {minimum.point, scalar_tensor(minimum.value), to_tensor(minimum.history),
              optimisation.is_refit ? at::zeros({0}, kReal) : minimum.inverse_hessian};
    context.stages.record(optimisation.stage, *result);
  }
  auto value = elements(result->at(0)).begin();
  for (Parameter* parameter : parameters) parameter->value = *value++;
  optimum = {number(result->at(1)), result->at(3), result->at(2)};
}

}  // namespace loeve
