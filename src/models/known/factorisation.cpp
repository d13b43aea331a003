#include "models/known/factorisation.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"

namespace loeve {
namespace {

constexpr int64_t kProbes = 768;
/// Rounding in a density, or in a table's digits, must not pass for a fault.
constexpr double kRounding = 1e-7;
constexpr int64_t kMostFactorEntries = 20'000'000;

Tensor values_of(const Density::Function& density, const Tensor& omega, const Tensor& other) {
  Tensor values =
      density(omega, other).to(kComplex).expand(at::infer_size(omega.sizes(), other.sizes()));
  if (!std::isfinite(std::abs(values.sum().item<c10::complex<double>>())))
    fail("the density is not finite at some frequencies; check its parameters");
  return values;
}

/// The largest real or imaginary part, which is far quicker to find than a modulus.
double largest_part(const Tensor& values) {
  return number(at::view_as_real(values.resolve_conj()).abs().max());
}

/// Indices of `omega` at which to check s: all of a small grid, else the strongest and a spread.
Tensor probes(const Density::Function& density, const Tensor& omega) {
  const int64_t m = omega.size(0);
  if (m <= kProbes) return at::arange(m, at::kLong);
  const Tensor strongest = std::get<1>(values_of(density, omega, omega).abs().sort(0, true));
  return at::cat({strongest.slice(0, 0, kProbes / 3), strongest.slice(0, 0, m, m / (kProbes / 3)),
                  at::arange(0, m, m / (kProbes / 3), at::kLong)});
}

[[noreturn]] void refuse_indefinite(double omega, double other) {
  fail(
      "the density is not positive semi-definite near ω = {:.6g}, ω′ = {:.6g}, so it is no "
      "kernel's; it needs "
      "s(ω, ω) ≥ 0 and |s(ω, ω′)|² ≤ s(ω, ω) s(ω′, ω′) at the least",
      omega, other);
}

}  // namespace

Tensor pivoted_cholesky(const Density::Function& density, const Tensor& omega) {
  const int64_t m = omega.size(0);
  const Tensor diagonal = at::real(values_of(density, omega, omega));
  const double largest = number(diagonal.abs().max());
  if (largest == 0)
    fail(
        "the density is zero on the whole diagonal of the grid; check its parameters and the "
        "cutoff");
  Tensor rest = diagonal.clone();
  Tensor rows = at::zeros({4, m}, kComplex);
  int64_t rank = 0;
  for (;; ++rank) {
    if (number(rest.min()) < -kRounding * largest) {
      const double at = number(omega[rest.argmin().item<int64_t>()]);
      refuse_indefinite(at, at);
    }
    // A weak part that stands apart still counts, so each entry is judged by its own size too.
    const Tensor open = rest * (rest > 1e-12 * diagonal + 1e-18 * largest);
    const auto pivot = open.argmax().item<int64_t>();
    if (number(open[pivot]) == 0) break;
    if (rank * m > kMostFactorEntries) {
      fail(
          "the density has a rank over {} on {} frequencies, past the limit of {} entries; loosen "
          "kernel.tolerance, or give a coarser grid",
          rank, m, kMostFactorEntries);
    }
    if (rank == rows.size(0)) rows = at::cat({rows, at::zeros_like(rows)});
    const Tensor known = rows.slice(0, 0, rank);
    const Tensor column = values_of(density, omega, omega.slice(0, pivot, pivot + 1)) -
                          known.t().mv(known.select(1, pivot).conj());
    rows[rank] = column / std::sqrt(number(open[pivot]));
    rest -= rows[rank].abs().square();
    rest[pivot] = 0;
  }
  return rows.slice(0, 0, rank).t();
}

double mismatch(const Density::Function& density, const Density::Function& other,
                const Tensor& omega) {
  const Tensor at = omega.index_select(0, probes(density, omega));
  const Tensor values = values_of(density, at.unsqueeze(1), at);
  return largest_part(values - values_of(other, at.unsqueeze(1), at)) /
         std::max(largest_part(values), 1e-300);
}

Tensor factorise(const Density::Function& density, const Tensor& omega, double spacing,
                 double jitter) {
  const double skew = mismatch(
      density, [&](const Tensor& a, const Tensor& b) { return density(b, a).conj(); }, omega);
  if (skew > kRounding) {
    fail(
        "the density is not Hermitian: s(ω, ω′) differs from the conjugate of s(ω′, ω) by {:.3g} "
        "of its largest value",
        skew);
  }
  Tensor factor = pivoted_cholesky(density, omega);
  // An indefinite s can leave nothing on the diagonal and much beside it.
  const Tensor index = probes(density, omega);
  const Tensor at = omega.index_select(0, index);
  const Tensor part = factor.index_select(0, index);
  const Tensor values = values_of(density, at.unsqueeze(1), at);
  if (const Tensor left = values - part.mm(part.conj().t());
      largest_part(left) > 10 * kRounding * largest_part(values)) {
    const auto worst = left.abs().argmax().item<int64_t>();
    refuse_indefinite(number(at[worst / at.size(0)]), number(at[worst % at.size(0)]));
  }
  if (jitter == 0) return factor * spacing;
  if (omega.size(0) > limits::kNetworkFeatures) {
    fail(
        "kernel.jitter needs the whole matrix of {} frequencies, over the limit of {}; leave it "
        "out",
        omega.size(0), limits::kNetworkFeatures);
  }
  const auto [lower, failure] =
      at::linalg_cholesky_ex(values_of(density, omega.unsqueeze(1), omega) * spacing * spacing +
                             jitter * at::eye(omega.size(0), kReal));
  if (failure.item<int>() != 0)
    fail("kernel.jitter = {} is too small for a Cholesky factor; raise it, or leave it out",
         jitter);
  return lower;
}

}  // namespace loeve
