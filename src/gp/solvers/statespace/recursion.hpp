#pragma once

#include <cstdint>
#include <span>
#include <vector>

/// The Cholesky factorisation Σ = K + diag(noise) = L Lᵀ for a kernel of `StateSpaceTerms`, in a
/// time of O(n d²).
///
/// Give term j as many states as its order, d in all. For x_i ≥ x_l,
///
///     k(x_i, x_l) = h_iᵀ A g_l,
///
/// where h holds each term's amplitude in its first state, g holds the amplitude times the Matérn
/// coefficients, and A has the block exp(−τ) τᵖ/p! on its p-th diagonal, for τ = rate·(the clock's
/// step). Row by row, with D the covariance that earlier rows explain and M their prediction:
///
///     k = g − D h,  s = hᵀk + noise,  v = b − hᵀM,
///     D ← A (D + k kᵀ/s) Aᵀ,  M ← A (M + k vᵀ/s).
///
/// Then v/√s is a row of L⁻¹B, and √s is the diagonal of L. All arrays are row-major.
namespace loeve::recursion {

/// g_0 … g_{order−1}, with which a Matérn of ν = order − ½ has k(τ) = exp(−τ) Σ g_p τᵖ/p!.
inline std::vector<double> matern_coefficients(int64_t order) {
  std::vector<double> g = {1};
  for (int64_t p = 1; p < order; ++p) {
    g.push_back(g.back() * 2 * static_cast<double>(order - p) /
                static_cast<double>(2 * order - 1 - p));
  }
  return g;
}

struct Problem {
  int64_t rows = 0;
  int64_t sides = 0;                  ///< R, the columns of B.
  std::vector<int64_t> orders;        ///< (J,)
  const double* rates = nullptr;      ///< (J,)
  const double* amplitude = nullptr;  ///< (n, J)
  const double* clock = nullptr;      ///< (n,)
  const double* noise = nullptr;      ///< (n,). It is infinite at a row that is hidden.
  const double* right = nullptr;      ///< B, (n, R)
  const bool* starts = nullptr;  ///< (n,), true where an independent curve starts; may be null.
};

/// The state at every so many rows, from which a reverse pass works out the others.
using Checkpoints = std::vector<double>;

/// Writes L⁻¹B, (n, R), and s, (n,).
/// It keeps `checkpoints` for a reverse pass, unless that is null.
void whiten(const Problem& problem, double* whitened, double* variance, Checkpoints* checkpoints);

/// A scalar's derivatives with respect to each array. All but the first two are outputs.
struct Adjoints {
  const double* whitened;
  const double* variance;
  double* rates;
  double* amplitude;
  double* clock;
  double* noise;
  double* right;
};

/// The reverse pass of `whiten`.
void whiten_backward(const Problem& problem, const Checkpoints& checkpoints,
                     const Adjoints& adjoints);

/// For each row from `first` on, writes B less what the other rows predict for it, (n, R), and the
/// variance of that prediction without the row's noise, (n,).
void leave_one_out(const Problem& problem, const Checkpoints& checkpoints, int64_t first,
                   double* residuals, double* variance);

/// Gap i lies between rows i − 1 and i. For each of the ascending `gaps`, writes two tables of
/// shape (d + R, d), which start at zero:
/// `past` is [D; Mᵀ] after row i − 1. `future` is [N; rᵀ], such that rows i and on add cᵀr to the
/// mean of a value and take cᵀN c from its variance, if c is its covariance with the states at
/// row i given the past.
void tabulate(const Problem& problem, std::span<const int64_t> gaps, double* past, double* future);

}  // namespace loeve::recursion
