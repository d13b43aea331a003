#pragma once

#include <cstdint>
#include <span>
#include <vector>

/// The Cholesky factorisation Σ = K + diag(noise) = L Lᵀ for a kernel of `StateSpaceTerms`, in O(n
/// d²).
///
/// Give term j as many states as its order, d in all. For x_i ≥ x_l,
///
///     k(x_i, x_l) = h_iᵀ A g_l,
///
/// where h holds each term's amplitude in its first state, g holds the amplitude times the Matérn
/// coefficients, and A has the block exp(−τ) τᵖ/p! on its p-th diagonal for a step τ of the clock.
/// Row by row, with D the covariance that earlier rows explain and M their prediction:
///
///     D ← A D Aᵀ,  M ← A M,  c = g − D h,  s = hᵀc + noise,
///     z = (b − hᵀM)/√s,  D ← D + c cᵀ/s,  M ← M + c zᵀ/√s.
///
/// Then z is a row of L⁻¹B, and √s is the diagonal of L. All arrays are row-major.
namespace loeve::recursion {

struct Problem {
  int64_t rows = 0;
  int64_t sides = 0;                  ///< R, the columns of B.
  std::vector<int64_t> orders;        ///< (J,)
  std::vector<double> coefficients;   ///< (d,), the Matérn coefficients of each term in turn.
  const double* amplitude = nullptr;  ///< (n, J)
  const double* clock = nullptr;      ///< (n, J)
  const double* noise = nullptr;      ///< (n,)
  const double* right = nullptr;      ///< B, (n, R)
  const bool* starts = nullptr;  ///< (n,), true where an independent curve starts; may be null.
};

/// The predicted state at every so many rows, from which the reverse pass works out the others.
using Checkpoints = std::vector<double>;

/// Writes L⁻¹B, (n, R), and s, (n,).
/// It keeps `checkpoints` for the reverse pass, unless that is null.
void whiten(const Problem& problem, double* whitened, double* variance, Checkpoints* checkpoints);

/// A scalar's derivatives with respect to each array. The last four are outputs, and start at zero.
struct Adjoints {
  const double* whitened;
  const double* variance;
  double* amplitude;
  double* clock;
  double* noise;
  double* right;
};

/// The reverse pass of `whiten`.
void whiten_backward(const Problem& problem, std::span<const double> checkpoints,
                     const Adjoints& adjoints);

/// Gap i lies between rows i − 1 and i. For each of the ascending `gaps`, writes two tables of
/// shape (d + R, d), which start at zero:
/// `past` is [D; Mᵀ] after row i − 1. `future` is [N; rᵀ], such that rows i and on add cᵀr to the
/// mean of a value and take cᵀN c from its variance, if c is its covariance with the states at
/// row i given the past.
void tabulate(const Problem& problem, std::span<const int64_t> gaps, double* past, double* future);

}  // namespace loeve::recursion
