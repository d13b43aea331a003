#pragma once

#include "core/numerics/tensor_archive.hpp"
#include "loeve/network.hpp"
#include "loeve/options.hpp"
#include "models/evolutionary/banded/lattice_filter.hpp"

namespace loeve {

/// The paper's network for a spectrum that changes: log S(t, ω) = u(t)·f(ω), where u and f are each
/// a perceptron on random harmonics. S is given at the knots of a lattice filter and on a regular
/// grid of frequencies, and the lattice filter is the one that has its autocovariances.
class EvolutionaryNetwork : public torch::nn::Module {
 public:
  struct Shape {
    int64_t cells;
    int64_t hop;
    int64_t order;
    double shortest_period;  ///< Of the harmonics of time, in cells.
    uint64_t seed;
  };

  EvolutionaryNetwork(const Shape& shape, const EvolutionaryOptions& options);
  /// With the weights that `archived` gave.
  static std::shared_ptr<EvolutionaryNetwork> restored(const TensorArchive& archive,
                                                       const EvolutionaryOptions& options);
  TensorArchive archived() const;

  const banded::Knots& knots() const { return knots_; }
  int64_t frequencies() const { return transform_.size(1); }
  /// S, (frequencies, knots), for frequencies from 0 to π.
  Tensor spectrum() const;
  /// The negative log density of values without gaps, less its constant, under this `spectrum`.
  Tensor loss(const Tensor& spectrum, std::span<const double> values) const;
  banded::LatticeFilter filter() const;
  /// Makes S = 1, which adds nothing to a base.
  void silence();
  /// The weights, without the biases.
  std::vector<Tensor> penalised() const;

 private:
  Shape shape_;
  banded::Knots knots_;
  Tensor times_;        ///< Embedded, (knots, 2·harmonics).
  Tensor frequencies_;  ///< The same for the grid.
  Tensor transform_;    ///< From a spectrum to its autocovariances, (order + 1, frequencies).
  std::shared_ptr<Perceptron> of_time_;
  std::shared_ptr<Perceptron> of_frequency_;
};

}  // namespace loeve
