#pragma once

#include "gp/kernels/kernel.hpp"
#include "models/field/radial_matern.hpp"

namespace loeve {

/// The powers (a, b) of a bend's terms. The squares give arcs, and the cubes let them tighten.
inline constexpr std::array<std::array<int, 2>, 7> kBendPowers = {
    {{2, 0}, {1, 1}, {0, 2}, {3, 0}, {2, 1}, {1, 2}, {0, 3}}};

/// The mixture of a series for several inputs:
///
///     k(x, x′) = Π_f Σ_p a_p(x) a_p(x′)·matern_p(|(u − u′) M_p|)·cos((u − u′)·ω_p)
///
/// with a warp u_a = u_a(x_a) of each input, and over two inputs a bend that is added to it. The
/// bend straightens curved grooves, so that the lay turns across the field. There is one factor
/// over all the inputs, or, in a product kernel, one for each.
struct FieldMixture {
  /// Over the k inputs of its factor.
  struct Component {
    int64_t order;
    Tensor log_sd;     ///< ()
    Tensor metric;     ///< M, (k, k)
    Tensor frequency;  ///< ω, (k,); empty for a base.
    Tensor envelope;   ///< log a = log_sd + `envelope_basis`·envelope
  };
  using Factor = std::vector<Component>;
  std::vector<Factor> factors;
  Tensor speed;  ///< (d, knots); no knots for u = x.
  /// (terms, 2): u gains these multiples of the `kBendPowers` of x/5. It may have no terms.
  Tensor bend = at::zeros({0, 2}, kReal);

  /// What `sites` needs of the points, so that training computes it once.
  struct Bases {
    Tensor x;
    std::vector<Tensor> envelopes;  ///< For each factor.
    std::vector<Tensor> warps;      ///< For each input.
    Tensor bend;
  };
  Bases bases(const Tensor& x) const;

  /// For each part in turn: the places u M, and the amplitudes a, or a·[cos, sin](u·ω) for a peak.
  struct Located {
    std::vector<RadialSites> parts;

    /// The sites at a tensor of indices, of any shape.
    Located at(const Tensor& index) const;
  };
  Located sites(const Bases& bases) const;
  /// (…, n, n′). Pass one object twice for the quicker symmetric case, which alone has autograd.
  Tensor covariance(const Located& left, const Located& right) const;

  bool is_product() const { return factors.size() > 1; }
  /// The columns of `x` that a factor sees.
  Tensor inputs_of(size_t factor, const Tensor& x) const;
  /// u, (n, d).
  Tensor warped(const Bases& bases) const;
};

class FieldMixtureKernel : public LocalKernel {
 public:
  explicit FieldMixtureKernel(FieldMixture mixture);
  explicit FieldMixtureKernel(const TensorArchive& archive);

  const FieldMixture& mixture() const { return mixture_; }
  FieldMixture::Located sites(const Tensor& x) const;

  int64_t inputs() const override { return mixture_.speed.size(0); }
  Patches patches(const Tensor& x) const override;
  Tensor places(const Tensor& x) const override;
  Tensor covariance(const Tensor& x, const Tensor& other) const override;
  Tensor variance(const Tensor& x) const override;
  Tensor draw(const Tensor& x, const Paths& paths) const override;
  TensorArchive save() const override;
  std::vector<Covariance> axes() const override;

 private:
  Tensor draw_path(const FieldMixture::Bases& bases, Random random) const;

  FieldMixture mixture_;
};

}  // namespace loeve
