#pragma once

#include "fit/ensemble.hpp"
#include "gp/training_data.hpp"
#include "loeve/network.hpp"

namespace loeve {

/// The paper's network apart from any model, with the units that it works in.
struct ScaledNetwork {
  TensorArchive parameters;  ///< As `parameters_of` gives them.
  NetworkOptions options;
  Scale x;
  double y_unit = 1;

  /// That of one member and one input. Either may be left out where there is no choice. The
  /// kernels of a field's inputs multiply, so they share the unit of y.
  static ScaledNetwork of(const Ensemble& model, std::optional<int64_t> member,
                          std::optional<int64_t> input);

  /// The network with the same kernel in the data's unit of y. They must have its scale of x.
  std::shared_ptr<SpectralNetwork> for_data(const TrainingData& data) const;
};

}  // namespace loeve
