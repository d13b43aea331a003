#pragma once

#include <array>
#include <span>
#include <vector>

#include "gp/solvers/banded/loops.hpp"

/// Processes on evenly spaced cells that a banded triangular C makes white, so K = (CᵀC)⁻¹.
/// docs/method.md has the mathematics.
namespace loeve::banded {

/// Cells in a row. A process starts at the first, and the knots do not move with it.
struct Stretch {
  int64_t first = 0;
  int64_t count = 0;

  int64_t end() const { return first + count; }
};

/// Where the knots of smooth functions of the cell lie.
class Knots {
 public:
  Knots(int64_t hop, int64_t count);
  /// Enough for the cells from 0 to `cells`.
  static Knots over(int64_t cells, int64_t hop) { return {hop, (cells + hop - 2) / hop + 1}; }

  int64_t hop() const { return hop_; }
  int64_t count() const { return count_; }
  /// Of the four knots about a cell that lies `phase` past the second.
  std::array<double, 4> weights_at(int64_t phase) const {
    return {weights_[phase], weights_[hop_ + phase], weights_[2 * hop_ + phase],
            weights_[3 * hop_ + phase]};
  }
  void spread(const double* knots, Stretch cells, double* values) const {
    loops::spread({hop_, count_, weights_.data()}, knots, cells.first, cells.count, values);
  }
  void gather(const double* values, Stretch cells, double* knots) const {
    loops::gather({hop_, count_, weights_.data()}, values, cells.first, cells.count, knots);
  }

 private:
  int64_t hop_;
  int64_t count_;
  std::vector<double> weights_;
};

/// A normalised lattice filter. It divides by σ, and stage m then takes out tanh θ_m, the partial
/// correlation of cells that lie m apart. Whatever the angles are and however fast they change, the
/// process that it makes white has the variance σ². So its draws cannot grow.
struct LatticeFilter {
  Knots knots;
  std::vector<double> log_sd;  ///< (knots,)
  std::vector<double> sinh;    ///< (order, knots), of θ.

  int64_t order() const { return std::ssize(sinh) / knots.count(); }
  /// σ⁻¹ at the cells.
  std::vector<double> inverse_sd(Stretch cells) const;
  /// The rotations of stage m, for the pairs whose earlier cells are given. Each has the angle of
  /// the cell midway.
  loops::Rotations stage(int64_t m, Stretch earlier, double* sinh_out, double* cosh_out) const;
  /// Applies the filter in place to values that start at the cell `first`. Gives log det C.
  double whiten(int64_t first, std::span<double> values) const;
  /// It also gives the backward errors, from which the stages can be undone.
  double whiten(int64_t first, std::span<double> values, std::vector<double>& backward) const;
};

/// Lattice filters that are applied in turn, so that their spectra multiply.
using Cascade = std::vector<LatticeFilter>;

/// How far C reaches below its diagonal.
int64_t order_of(const Cascade& cascade);
double whiten(const Cascade& cascade, int64_t first, std::span<double> values);

/// The columns of C for some sorted cells of `process`, each from the diagonal down and with zeros
/// past the end: (cells, order + 1).
std::vector<double> columns(const Cascade& cascade, Stretch process,
                            std::span<const int64_t> cells);

/// The coefficients of C in one row, were every lattice filter to stay as it is at `cell`. The
/// local spectrum is one over the square of their Fourier transform.
std::vector<double> frozen_filter(const Cascade& cascade, int64_t cell);

}  // namespace loeve::banded
