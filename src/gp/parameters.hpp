#pragma once

#include <string>
#include <vector>
#include "core/optimise/bfgs.hpp"
#include "gp/stage_cache.hpp"

namespace loeve {

/// A number to optimise, with its normal prior.
struct Parameter {
  double value = 0;
  double centre = 0;
  double sd = 1;          ///< Zero for a number that is held fixed.
  double step = 0.3;      ///< A guess at its posterior sd, which scales the first steps.
  double floor = -1e300;  ///< Below this, a steep penalty adds to the prior.
  int64_t place = -1;     ///< In the inverse Hessian of its last fit, if it had one.

  static Parameter fixed(double value) { return {value, value, 0}; }
  bool is_fixed() const { return sd == 0; }
};

/// One field of each parameter.
std::vector<double> gather(const std::vector<Parameter*>& parameters,
                           double Parameter::*field = &Parameter::value);

/// `likelihood` plus the parameters' negative log prior, which is without its constant.
Objective with_prior(const std::vector<Parameter*>& parameters, Objective likelihood);
double log_prior_of(const std::vector<Parameter*>& parameters);

/// A function of one tensor, with its gradient by autograd.
Objective by_autograd(std::function<Tensor(const Tensor&)> function);

/// What an optimisation leaves, beside the parameters' values.
struct Optimum {
  double objective = 0;  ///< The negative log marginal likelihood and prior.
  std::vector<double> inverse_hessian;
  std::vector<double> history;
  StopReason stop = StopReason::kConverged;
};

/// Moves the parameters to the objective's minimum by BFGS, or to where the stage cache has it.
void optimise(const std::vector<Parameter*>& parameters, Optimum& optimum,
              const Objective& objective, const std::string& stage, const Effort& effort,
              const Context& context);

}  // namespace loeve
