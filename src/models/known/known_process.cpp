#include "models/known/known_process.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/numerics/series.hpp"
#include "core/parallel.hpp"
#include "models/known/factorisation.hpp"

namespace loeve {
namespace {

constexpr double kSymmetryTolerance = 1e-7;

/// The same ψ W Wᵀ ψᵀ from the fewest columns. Unlike an SVD's, their signs are fixed, so a seed
/// gives the same path under any LAPACK.
Tensor narrowed(const Tensor& factor) {
  const Tensor rows = at::arange(factor.size(0), kReal);
  const auto gram = [&](const Tensor& a, const Tensor& b) {
    return (factor.index({a.to(at::kLong)}) * factor.index({b.to(at::kLong)})).sum(-1);
  };
  return factor.size(1) > 64 ? factor : at::real(pivoted_cholesky(gram, rows));
}

void check_options(const Density& density, const ApproximationOptions& options) {
  if (static_cast<bool>(density.joint) == static_cast<bool>(density.stationary)) {
    fail("a density needs exactly one of its functions `joint` and `stationary`");
  }
  if (!(options.tolerance >= 1e-15 && options.tolerance < 1))
    fail("kernel.tolerance is {}, but must be from 1e-15 to below 1", options.tolerance);
  if (!(options.jitter >= 0)) fail("kernel.jitter is {}, but must be at least 0", options.jitter);
  if (options.domain && !((*options.domain)[0] < (*options.domain)[1]))
    fail("kernel.domain must be [from, to], with from below to");
  if (options.grid && !(options.grid->cutoff > 0))
    fail("kernel.cutoff is {}, but must be positive", options.grid->cutoff);
  const int64_t features = options.grid ? options.grid->size() : options.max_features.value_or(3);
  if (features < 3 || features > limits::kKnownFeatures) {
    fail("the kernel's grid may have {} features, but the limits are 3 and {}", features,
         limits::kKnownFeatures);
  }
}

[[noreturn]] void refuse_complex() {
  fail(
      "the density is not a real process's: s(ω, ω′) differs from the conjugate of s(−ω, −ω′); "
      "give each "
      "frequency its negative, or set kernel.process to \"circular\"");
}

}  // namespace

KnownProcess::KnownProcess(const Density& density, const ApproximationOptions& options) {
  check_options(density, options);
  const TensorThreads threads(TensorThreads::kOne);
  chosen_ = choose_known_grid(density, options);
  density.stationary ? take_stationary(density, options.process) : take_joint(density, options);
}

void KnownProcess::take_stationary(const Density& density, ProcessKind kind) {
  const FrequencyGrid& grid = chosen_.grid;
  const Tensor values = density.stationary(grid.frequencies());
  if (values.is_complex() || !(number(values.min()) >= 0)) {
    fail(
        "the density is not positive semi-definite: a stationary one must be real and at least 0 "
        "everywhere");
  }
  if (kind == ProcessKind::kCosine)
    fail("a stationary kernel has no cosine form; set kernel.process to \"real\"");
  const bool is_even =
      number((values - values.flip(0)).abs().max() / values.max()) <= kSymmetryTolerance;
  if (!is_even && kind == ProcessKind::kRealValued) refuse_complex();
  is_complex_ = !is_even || kind == ProcessKind::kCircular;
  factor_ = (values * grid.spacing()).sqrt();
  rank_ = grid.size();
  if (is_complex_) return;
  // Only lags matter, so a domain of this width about zero holds too.
  const double reach = (chosen_.domain[1] - chosen_.domain[0]) / 2;
  kernel_ = std::make_shared<FourierKernel>(
      FourierKernel::stationary(grid, values.slice(0, grid.half_count - 1), reach));
}

void KnownProcess::take_joint(const Density& density, const ApproximationOptions& options) {
  const FrequencyGrid& grid = chosen_.grid;
  const Tensor omega = grid.frequencies();
  const Density::Function& s = density.joint;
  const auto holds = [&](const Density::Function& mirrored) {
    return mismatch(s, mirrored, omega) <= kSymmetryTolerance;
  };
  factor_ = factorise(s, omega, grid.spacing(), options.jitter);
  rank_ = factor_.size(1);
  const bool is_real = holds([&](const Tensor& a, const Tensor& b) { return s(-a, -b).conj(); });
  if (!is_real &&
      (options.process == ProcessKind::kRealValued || options.process == ProcessKind::kCosine))
    refuse_complex();
  is_complex_ = !is_real || options.process == ProcessKind::kCircular;
  if (is_complex_) return;
  Tensor real_factor;
  if (options.process == ProcessKind::kCosine) {
    if (!holds([&](const Tensor& a, const Tensor& b) { return s(a, -b); })) {
      fail(
          "the cosine form needs s(ω, ω′) = s(ω, −ω′), which this density breaks; set "
          "kernel.process to \"real\"");
    }
    // k = 4 α̃ C Cᵀ α̃ᵀ on the half grid, with α̃ = cos ωx, and ½ at ω = 0.
    const Tensor half =
        at::real(factorise(s, omega.slice(0, grid.half_count - 1), grid.spacing(), options.jitter));
    real_factor =
        at::cat({half.slice(0, 0, 1), 2 * half.slice(0, 1), at::zeros_like(half.slice(0, 1))});
  } else {
    real_factor = narrowed(real_factor_of(factor_));
  }
  kernel_ = std::make_shared<FourierKernel>(grid, real_factor, chosen_.domain[1]);
}

void KnownProcess::check_points(const Tensor& x) const {
  if (x.dim() != 1 || x.numel() == 0 || x.scalar_type() != kReal ||
      !x.isfinite().all().item<bool>()) {
    fail("points must be a float64 tensor of shape (n,), finite and not empty");
  }
  const auto [low, high] = chosen_.domain;
  for (const double point : {number(x.min()), number(x.max())}) {
    if (point >= low && point <= high) continue;
    fail(
        "x = {} breaks the aliasing condition: the grid holds from {:.6g} to {:.6g}, and repeats "
        "beyond; centre x and scale it to the kernel's units, or {}",
        point, low, high,
        high == chosen_.grid.reach() ? "use a finer spacing (more kernel.features)"
                                     : "widen kernel.domain");
  }
}

Tensor KnownProcess::combine(const Tensor& x, const Tensor& weights) const {
  const Tensor coefficients =
      factor_.dim() == 1 ? factor_.unsqueeze(1) * weights : factor_.mm(weights);
  const std::vector<Tensor> parts =
      evaluate_series(chosen_.grid, real_factor_of(coefficients), x).chunk(2, 1);
  const Tensor values = at::complex(parts[0], parts[1]);
  return chosen_.vanishes ? values * (x.abs() < chosen_.grid.reach()).unsqueeze(1) : values;
}

Tensor KnownProcess::masses() const {
  if (factor_.dim() == 1) return factor_.square();
  check_matrix_side(chosen_.grid.size(), "frequencies");
  return factor_.mm(factor_.conj().t());
}

Tensor KnownProcess::covariance(const Tensor& x) const {
  check_points(x);
  check_matrix_side(x.size(0), "points");
  if (kernel_) return kernel_->covariance(x, x);
  if (factor_.dim() == 2) {
    const Tensor features = combine(x, at::eye(rank_, kComplex));
    return features.mm(features.conj().t());
  }
  std::vector<Tensor> columns;
  for (const Tensor& part : x.split(32))
    columns.push_back(combine(x, (chosen_.grid.features(part) * factor_).conj().t()));
  return at::cat(columns, 1);
}

Tensor KnownProcess::draw(const Tensor& x, const Paths& paths) const {
  check_points(x);
  if (kernel_) return kernel_->draw(x, paths);
  return combine(x, at::complex(paths.branch(0).normals(rank_), paths.branch(1).normals(rank_)) /
                        std::numbers::sqrt2);
}

std::shared_ptr<const FourierKernel> KnownProcess::real_kernel() const {
  if (!kernel_)
    fail(
        "the kernel is a complex process's, but data are real; give each frequency its negative, "
        "and leave out kernel.process");
  return kernel_;
}

KnownKernel::KnownKernel(const Density& density, const ApproximationOptions& options,
                         Monitor& monitor)
    : process_(std::make_shared<KnownProcess>(density, options)) {
  if (!options.grid && truncation_error() > options.tolerance) {
    monitor.warn(
        fmt::format("the tolerance {:.2g} is out of reach: {} features leave a truncation error of "
                    "{:.2g} and an "
                    "aliasing error of {:.2g}; raise kernel.max_features, or narrow kernel.domain",
                    options.tolerance, grid().size(), truncation_error(), aliasing_error()));
  }
}

const FrequencyGrid& KnownKernel::grid() const {
  return process_->chosen().grid;
}
int64_t KnownKernel::rank() const {
  return process_->rank();
}
bool KnownKernel::is_complex() const {
  return process_->is_complex();
}
double KnownKernel::truncation_error() const {
  return process_->chosen().truncation;
}
double KnownKernel::aliasing_error() const {
  return process_->chosen().aliasing;
}
Tensor KnownKernel::covariance(const Tensor& x) const {
  return process_->covariance(x);
}

Tensor KnownKernel::sample(const Tensor& x, int64_t count, uint64_t seed) const {
  check_sample_count(count);
  // Batches bound the memory that the random weights take.
  const int64_t batch = (int64_t{1} << 19) / rank() + 1;
  std::vector<Tensor> parts((count + batch - 1) / batch);
  for_each_in_parallel(parts.size(), [&](size_t i) {
    const int64_t first = static_cast<int64_t>(i) * batch;
    parts[i] = process_->draw(
        x,
        {seed, to_vector<int64_t>(at::arange(first, std::min(count, first + batch), at::kLong))});
  });
  return parts.size() == 1 ? parts[0] : at::cat(parts, 1);
}

}  // namespace loeve
