#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "core/numerics/tensor_archive.hpp"
#include "loeve/grid.hpp"

namespace loeve {

/// A process at n points, as f(x) = Σ_j amplitude_j(x)·z_j(rate_j·clock(x)). The z_j are
/// independent Matérn processes of unit variance and rate, with ν = order − ½, and the clock never
/// runs backwards. A term whose rate is 0 is one feature with a N(0, 1) weight.
struct StateSpaceTerms {
  Tensor amplitude;  ///< (n, J)
  Tensor clock;      ///< (n,)
  Tensor rates;      ///< (J,)
  std::vector<int64_t> orders;

  static StateSpaceTerms of_features(const Tensor& features);
  /// The other must be features, or have the same clock.
  StateSpaceTerms operator+(const StateSpaceTerms& other) const;
};

/// Names sample paths. Each has random streams of its own, so it is the same path whatever else
/// is drawn, and wherever it is evaluated.
struct Paths {
  uint64_t key = 0;
  std::vector<int64_t> indices;

  int64_t count() const { return std::ssize(indices); }
  /// The same paths, for an independent part of the process.
  Paths branch(uint64_t part) const { return {Random{key, part}.bits(), indices}; }
  /// A key for each path.
  std::vector<uint64_t> keys() const;
  /// Standard normals, (rows, count).
  Tensor normals(int64_t rows) const;
  /// Standard normals that belong to their points, (n, count).
  Tensor normals_at(const Tensor& x) const;
};

/// Paths of terms whose clock ascends, resolved down to lags of `finest`: (n, count).
Tensor draw_terms(const StateSpaceTerms& terms, double finest, const Paths& paths);

class Solver;
struct Whitened;
class Kernel;
using KernelPtr = std::shared_ptr<const Kernel>;

/// What a part of a model stands for.
struct Role {
  enum Kind { kTrend, kCycle, kJumps, kMonthDays, kDates, kHolidays, kCovariate, kRest };
  Kind kind;
  int64_t index = 0;  ///< A cycle's number in the `Structure`, or a covariate's index.

  auto operator<=>(const Role&) const = default;
};

struct KernelPart {
  Role role;
  KernelPtr kernel;
  /// If set, this is no part of its own. It moves this share of the kernel's mean at x into the
  /// role.
  std::function<Tensor(const Tensor& x)> moved_share;
};

/// One of a kernel's parameters, in the model's units.
struct KernelNumber {
  enum Unit { kNone, kOfX, kRadiansPerX, kOfY };
  std::string part;
  const char* name;
  double value;
  Unit unit = kNone;
};

/// A peak of a kernel's spectrum, in the model's units.
struct KernelPeak {
  double frequency;              ///< In radians.
  double sd;                     ///< Of its part of the process.
  double coherence;              ///< The lengthscale over which its phase holds; NaN where unknown.
  std::optional<int64_t> cycle;  ///< Its number in the `Structure`; none for a bump in a density.
};

/// A kernel that the rows allow as well, and how far the noise's log sd moves with it.
struct KernelDraw {
  KernelPtr kernel;
  double log_noise_shift = 0;
};
/// They place the ends of a 95 % band to about a quarter of an sd.
inline constexpr int64_t kPosteriorDraws = 100;

/// A spectral density on a grid.
struct GridDensity {
  FrequencyGrid grid;
  Tensor masses;  ///< S Δω² = C C†, (m, m) and complex; or its diagonal, for a stationary kernel.
};

/// A fitted, immutable kernel in the model's units. Points are (n,), or (n, d) for a field.
class Kernel : public std::enable_shared_from_this<Kernel> {
 public:
  using Covariance = std::function<Tensor(const Tensor&, const Tensor&)>;
  using MeanFunction = std::function<Tensor(const Tensor& points)>;

  virtual ~Kernel() = default;

  /// (n, n′)
  virtual Tensor covariance(const Tensor& x, const Tensor& other) const = 0;
  /// (n,)
  virtual Tensor variance(const Tensor& x) const = 0;
  /// Paths of the prior, (n, count).
  virtual Tensor draw(const Tensor& x, const Paths& paths) const = 0;
  /// Its `info` has the "type" under which `load_kernel` knows it.
  virtual TensorArchive save() const = 0;

  virtual int64_t inputs() const { return 1; }
  /// The kernel of `factor` times the process, if it has such a form.
  virtual KernelPtr scaled(double /*factor*/) const { return nullptr; }

  // How it is conditioned on rows.

  /// The recursion if it has terms, Kronecker algebra if it has axes and the rows lie on a grid,
  /// and else dense algebra. `x` is not empty, and is sorted if it has one input. A `KernelPtr`
  /// must own the kernel.
  virtual std::unique_ptr<Solver> solver(const Tensor& x, const Tensor& noise) const;
  /// The rows from `first` on, whitened given those before them.
  virtual Whitened whiten_after(const Tensor& x, const Tensor& noise, const Tensor& right,
                                int64_t first) const;
  /// K* Σ⁻¹·right, (t, R), where the kernel has an exact way that its solver lacks; else null.
  virtual MeanFunction exact_mean(const Tensor& /*x*/, const Tensor& /*noise*/,
                                  const Tensor& /*right*/) const {
    return nullptr;
  }
  /// A kernel that has terms is conditioned in time linear in n.
  virtual std::optional<StateSpaceTerms> terms(const Tensor& /*x*/) const { return std::nullopt; }
  /// L with K = L Lᵀ, (n, p), if it has finitely many features; else undefined.
  virtual Tensor features(const Tensor& /*x*/) const { return {}; }
  /// If a field's kernel is a product over its inputs, the factors; they live as long as it does.
  virtual std::vector<Covariance> axes() const { return {}; }
  /// Whether it is defined on evenly spaced cells, by a spectrum at each.
  virtual bool is_on_cells() const { return false; }
  /// If so, the x of each cell, and what values at all of them, (cells, R), make at other points.
  virtual Tensor cells() const { return {}; }
  virtual Tensor from_cells(const Tensor& /*values*/, const Tensor& /*x*/) const { return {}; }
  /// The variance of what it leaves out between the cells.
  virtual Tensor unresolved(const Tensor& x) const { return at::zeros_like(x); }

  // What it says of the process.

  /// The parameters that have a meaning of their own, as a network's weights have not.
  virtual std::vector<KernelNumber> numbers() const { return {}; }
  /// Independent parts whose kernels add up to this one, and whose terms line up with its own.
  /// None for a kernel that cannot be divided.
  virtual std::vector<KernelPart> components() const { return {}; }
  virtual std::vector<KernelPeak> peaks() const { return {}; }
  /// The density, if the kernel is defined by one on a grid.
  virtual std::optional<GridDensity> grid_density() const { return std::nullopt; }
  /// The variance at each of `x` in each of some bands of frequency, whose `edges` are in radians:
  /// (n, edges − 1). Undefined where it has no closed form.
  virtual Tensor local_spectrum(const Tensor& /*x*/, const Tensor& /*edges*/) const { return {}; }

  /// `kPosteriorDraws` of the kernel's parameters, where their posterior is known; else none.
  virtual std::vector<KernelDraw> posterior_draws() const { return {}; }

  // Where it holds.

  /// The kernel holds for |x| ≤ reach.
  virtual double reach() const { return std::numeric_limits<double>::infinity(); }
  /// A field's holds for |x_a| ≤ reach_along(a) too.
  virtual double reach_along(size_t /*input*/) const { return reach(); }
  /// `draw` holds for |x| ≤ path_reach.
  virtual double path_reach() const { return reach(); }
  /// If it can be made to, the same kernel with its reach counted from rows at |x| ≤ `extent`.
  virtual KernelPtr for_extent(double /*extent*/) const { return nullptr; }
};

/// A field's kernel that can be conditioned on each point's neighbours.
class LocalKernel : public Kernel {
 public:
  /// Many small covariances at once, for rows of some points that `index`, (B, s), picks.
  struct Patches {
    std::function<Tensor(const Tensor& index)> among;  ///< (B, s, s)
    /// With one more point for each patch, (B, d) → (B, s, 1).
    std::function<Tensor(const Tensor& index, const Tensor& points)> towards;
  };
  /// The kernel must outlive the result.
  virtual Patches patches(const Tensor& x) const = 0;
  /// Coordinates in which near points are well correlated ones: (n, d).
  virtual Tensor places(const Tensor& x) const = 0;

  // Many rows are conditioned on their neighbours.
  std::unique_ptr<Solver> solver(const Tensor& x, const Tensor& noise) const override;
  Whitened whiten_after(const Tensor& x, const Tensor& noise, const Tensor& right,
                        int64_t first) const override;
};

/// The kernel of the sum of two independent processes.
class SumKernel : public Kernel {
 public:
  SumKernel(KernelPtr first, KernelPtr second)
      : first_(std::move(first)), second_(std::move(second)) {}

  Tensor covariance(const Tensor& x, const Tensor& other) const override;
  Tensor variance(const Tensor& x) const override;
  Tensor draw(const Tensor& x, const Paths& paths) const override;
  TensorArchive save() const override;
  std::optional<StateSpaceTerms> terms(const Tensor& x) const override;
  std::vector<KernelNumber> numbers() const override;
  double reach() const override;
  double path_reach() const override;

 private:
  KernelPtr first_;
  KernelPtr second_;
};

/// Replaces views by contiguous copies. MKL rounds by a tensor's strides and alignment, so a fitted
/// kernel must be laid out as a loaded one is if the two are to predict the same bits.
void lay_out_afresh(std::initializer_list<Tensor*> tensors);

}  // namespace loeve
