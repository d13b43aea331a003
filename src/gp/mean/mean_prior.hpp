#pragma once

#include "gp/mean/mean_basis.hpp"
#include "gp/normal_equations.hpp"
#include "gp/structure.hpp"

namespace loeve {

/// The prior of a mean, and the cycles in it.
struct MeanPrior {
  MeanBasis basis;
  Structure structure;
  /// For curves, the directions of `basis.curve` that the rows can see. Training needs no others.
  std::shared_ptr<const FourierKernel> visible_curve;

  /// `basis` with those alone.
  MeanBasis visible() const;
  /// Each line gets the prior sd `sd`.
  void add_seasonality(int64_t cycle, double frequency, int64_t harmonics, double sd);
  /// Gives each line of a cycle the sd that the posterior of the weights shows, since the spectrum
  /// and prior draws take it from there.
  void size_cycles(const NormalEquations::Weights& weights);
};

}  // namespace loeve
