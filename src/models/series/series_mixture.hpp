#pragma once

#include "gp/kernels/envelope.hpp"
#include "gp/kernels/kernel.hpp"
#include "gp/kernels/periodic_variance.hpp"

namespace loeve {

/// A sum of parts, each a Matérn spectrum about its own frequency (0 for a base, more for a peak):
///
///     k(x, x′) = Σ_p a_p(x) a_p(x′)·matern_p(rate_p |u − u′|)·cos(ω_p (u − u′)) + Σ_r b_r(x)
///     b_r(x′)
///
/// with envelopes log a_p = log sd_p + cosines·envelope_p, a warp u = u(x), and smooth shapes b_r.
struct SeriesMixture {
  static constexpr int64_t kBase = -1;

  std::vector<int64_t> orders;  ///< (P,)
  /// (P,): the number in the `Structure` of the cycle that each part belongs to, or `kBase`.
  std::vector<int64_t> cycles;
  Tensor log_sd;                       ///< (P,)
  Tensor rate;                         ///< (P,)
  Tensor frequency;                    ///< (P,)
  Tensor envelope;                     ///< (T, P); T may be 0.
  Tensor speed;                        ///< (knots,); empty for u = x.
  Tensor shapes;                       ///< (S, R); R may be 0.
  PeriodicVariance periodic_variance;  ///< It adds to log a, with a column for each part.

  /// What `terms` needs of the points, so that training computes it once.
  struct Bases {
    Tensor x;
    Tensor envelope;
    Tensor warp;
    Tensor shapes;
  };
  Bases bases(const Tensor& x) const;

  /// u, (n,).
  Tensor warped(const Bases& bases) const;
  /// a, (n, P).
  Tensor amplitudes(const Bases& bases) const;
  bool is_peak(size_t part) const { return cycles[part] != kBase; }
  /// The lengthscale of a part, along u.
  double length(int64_t part) const;
  /// One term for a base, a cosine and a sine for a peak, and one for each shape.
  StateSpaceTerms terms(const Bases& bases) const;

  /// The numbers that shape its spectrum, as one vector in which their posterior is about normal.
  Tensor flat() const;
  SeriesMixture with_flat(const Tensor& numbers) const;
};

class SeriesMixtureKernel : public Kernel {
 public:
  /// Sample paths resolve data `spacing` apart. `deviations` are one posterior sd to either side
  /// along each axis, of the flat numbers and then of the noise's log sd: (axes, 2, numbers + 1).
  SeriesMixtureKernel(SeriesMixture mixture, double spacing, Tensor deviations = {});
  explicit SeriesMixtureKernel(const TensorArchive& archive);

  const SeriesMixture& mixture() const { return mixture_; }
  KernelPtr scaled(double factor) const override;
  std::vector<KernelPeak> peaks() const override;
  /// What lies above the Nyquist frequency and the last edge is folded back, as sampling folds it.
  Tensor local_spectrum(const Tensor& x, const Tensor& edges) const override;
  std::vector<KernelDraw> posterior_draws() const override;
  /// The slow bases, each cycle, and the rest.
  std::vector<KernelPart> components() const override;

  Tensor covariance(const Tensor& x, const Tensor& other) const override;
  Tensor variance(const Tensor& x) const override;
  Tensor draw(const Tensor& x, const Paths& paths) const override;
  TensorArchive save() const override;
  std::vector<KernelNumber> numbers() const override;
  std::optional<StateSpaceTerms> terms(const Tensor& x) const override;
  double path_reach() const override;

 private:
  SeriesMixture mixture_;
  double spacing_;
  Tensor deviations_;
};

}  // namespace loeve
