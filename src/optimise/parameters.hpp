#pragma once

#include <functional>
#include <string>
#include <vector>

#include "optimise/stage_cache.hpp"

namespace loeve {

/// A number to optimise, with its prior.
struct Parameter {
  double value = 0;
  double centre = 0;
  double sd = 1;
  double step = 0.3;      ///< A guess at its posterior sd, which scales the first steps.
  double floor = -1e300;  ///< Below this, a steep penalty adds to the prior.
};

/// One field of each parameter, as a vector.
Tensor gather(const std::vector<Parameter*>& parameters, double Parameter::*field);

/// The parameters' negative log prior, without its constant, as a function of their values.
class Prior {
 public:
  explicit Prior(const std::vector<Parameter*>& parameters);

  Tensor operator()(const Tensor& values) const;

 private:
  Tensor centres_;
  Tensor sds_;
  Tensor floors_;
};

/// What an optimisation leaves, beside the parameters' values.
struct Optimum {
  double objective = 0;  ///< The negative log marginal likelihood and prior.
  Tensor inverse_hessian;
  Tensor history;
};

struct Optimisation {
  std::string stage;
  double tolerance = 0.05;
  int iterations = 150;
  /// Whether to start from the last optimum's curvature. The structure must then be unchanged.
  bool is_refit = false;
};

/// Moves the parameters to the objective's minimum by BFGS, or to where the stage cache has it.
void optimise(const std::vector<Parameter*>& parameters, Optimum& optimum,
              const std::function<Tensor(const Tensor&)>& objective,
              const Optimisation& optimisation, const Context& context);

}  // namespace loeve
