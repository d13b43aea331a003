#pragma once

#include <ATen/core/Tensor.h>

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "loeve/density.hpp"
#include "loeve/monitor.hpp"

namespace loeve {

enum class ProcessKind {
  kAuto,  ///< Real where s(ω, ω′) is the conjugate of s(−ω, −ω′), and else circular.
  kRealValued,
  kCosine,    ///< The paper's cosine form, for s(ω, ω′) = s(ω, −ω′).
  kCircular,  ///< Complex, with E[Z Z] = 0.
};

struct ApproximationOptions {
  /// The error allowed in the kernel, as a share of its largest variance.
  double tolerance = 1e-12;
  /// Chosen from the tolerance where it is not given. It never depends on the points asked for.
  std::optional<FrequencyGrid> grid;
  /// Where a stationary kernel must hold. By default, ±10 or ±20 lengthscales, whichever is wider.
  std::optional<std::array<double, 2>> domain;
  /// The most features of a chosen grid. By default 16,385 for a stationary density, whose tail
  /// may be heavy, and 262,145 otherwise.
  std::optional<int64_t> max_features;
  /// Zero factorises S Δω² by rank. A positive value is added to its diagonal, as in the paper.
  double jitter = 0;
  ProcessKind process = ProcessKind::kAuto;
};

class KnownProcess;

/// Regular Fourier features of a known density. Points are float64 tensors of shape (n,).
class KnownKernel {
 public:
  /// Throws an `InputError` for a density that is not Hermitian or not positive semi-definite.
  /// Warns where the tolerance is out of reach.
  explicit KnownKernel(const Density& density, const ApproximationOptions& options = {},
                       Monitor& monitor = Monitor::silent());

  const FrequencyGrid& grid() const;
  int64_t rank() const;
  bool is_complex() const;
  /// Estimates, as shares of the largest variance. NaN for a table.
  double truncation_error() const;
  double aliasing_error() const;

  /// (n, n); complex for a circular process.
  at::Tensor covariance(const at::Tensor& x) const;
  /// (n, count); complex for a circular process. A seed gives the same paths at any points.
  at::Tensor sample(const at::Tensor& x, int64_t count = 1, uint64_t seed = 0) const;

  /// Internal.
  const KnownProcess& process() const { return *process_; }

 private:
  std::shared_ptr<const KnownProcess> process_;
};

/// A field of two or three inputs, whose kernel is the product of a real known kernel for each.
/// Points are float64 tensors of shape (n, d).
class KnownField {
 public:
  explicit KnownField(std::vector<KnownKernel> axes);

  const std::vector<KnownKernel>& axes() const { return axes_; }

  /// (n, n)
  at::Tensor covariance(const at::Tensor& x) const;
  /// (n, count). A seed gives the same surfaces at any points, and points on a grid are far
  /// quicker.
  at::Tensor sample(const at::Tensor& x, int64_t count = 1, uint64_t seed = 0) const;

 private:
  std::vector<KnownKernel> axes_;
};

}  // namespace loeve
