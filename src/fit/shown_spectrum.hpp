#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// The spectrum that a fit shows, as the variance in each of some bands of frequency. It is that of
/// the observed spectrum where the fit has one, and else the members' average. All is in the
/// model's units, with frequencies in radians. The model must outlive it.
class ShownSpectrum {
 public:
  /// It has the bands between `edges`, and the noise if it is `observed`.
  ShownSpectrum(const Ensemble& model, const Tensor& edges, bool observed);

  /// (n, bands)
  Tensor masses(const Tensor& x) const;

  /// Makes `kPosteriorDraws` spectra that the rows allow as well, and says whether it could.
  bool draw();
  Tensor drawn_masses(const Tensor& x, int64_t draw) const;

 private:
  struct Source {
    const FittedProcess* process;
    /// What takes each cycle of its kernel from the size that it expects to the one that it has.
    std::map<int64_t, double> gains;
    Tensor lines;  ///< Of the cycles in its mean: (1 + draws, bands), or undefined.
    std::vector<KernelDraw> draws;
  };
  Tensor masses_of(const Source& source, const Tensor& x, std::optional<int64_t> draw) const;
  Tensor kernel_masses(const Kernel& kernel, const Source& source, const Tensor& x) const;

  const Ensemble& model_;
  Tensor edges_;
  bool observed_;
  std::vector<Source> sources_;
};

}  // namespace loeve
