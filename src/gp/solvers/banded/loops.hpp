#pragma once

#include <cstdint>

/// The inner loops of banded algebra, compiled for each instruction set. No two arrays of a call
/// overlap, unless both are only read.
namespace loeve::banded::loops {

double dot(const double* a, const double* b, int64_t count);
/// sum += scale·values
void add_scaled(double scale, const double* values, double* sum, int64_t count);
/// Takes a row of Cholesky's factor out of the rows below it, which begin at `starts[1]` and so on.
void eliminate(const double* row, int64_t width, double* entries, const int64_t* starts);
/// Of the first of `count` columns with each, where they have `width` entries from their `cells`
/// on.
void dots_with_later(const double* columns, int64_t width, const int64_t* cells, int64_t count,
                     double* dots);
/// product *= values
void multiply(const double* values, double* product, int64_t count);
void cosh_from_sinh(const double* sinh, double* cosh, int64_t count);

/// Hyperbolic rotations by the angles θ, one for each pair of a forward and a backward error.
struct Rotations {
  const double* sinh;
  const double* cosh;
  int64_t count;
};
struct Pairs {
  double* forward;
  double* backward;
};
/// Adds `reflection` times each error of a pair to the other: a stage that does not change.
void reflect(double reflection, const Pairs& errors, int64_t count);
/// The weighted sums of 2·forward·backward, and of the squares of both.
struct PairSums {
  double product;
  double squares;
};
PairSums pair_sums(const Pairs& errors, const double* weights, int64_t count);

void rotate(const Rotations& by, const Pairs& errors);
/// The same for errors in lanes, (count, kLanes). Each lane starts one rotation after the last.
inline constexpr int64_t kLanes = 8;
void rotate_lanes(const Rotations& by, const Pairs& errors);
/// Undoes `rotate`, takes the gradients of its results to those of its inputs, and adds those of θ.
void rotate_back(const Rotations& by, const Pairs& errors, const Pairs& gradients, double* angles);

/// From the gradient of a loss in θ to that of the loss − Σ log cosh θ in sinh θ.
void to_sinh_slopes(const Rotations& by, double* slopes);

/// A cubic B-spline over cells, with knot q at cell q·hop. The end knots repeat for ever.
struct Spline {
  int64_t hop;
  int64_t knots;
  const double* weights;  ///< (4, hop): of the four knots about each cell of one hop.
};
/// The spline's values at `count` cells from `first`.
void spread(const Spline& spline, const double* knots, int64_t first, int64_t count,
            double* values);
/// The transpose of `spread`. It adds to the knots.
void gather(const Spline& spline, const double* values, int64_t first, int64_t count,
            double* knots);

}  // namespace loeve::banded::loops
