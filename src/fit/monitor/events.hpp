#pragma once

#include "gp/likelihood/tails.hpp"
#include "loeve/jobs.hpp"

namespace loeve {

/// An event, as the rows from `first` to `last`.
struct Stretch {
  int64_t first;
  int64_t last;
  Event::Kind kind;
  double p;

  int64_t length() const { return last - first + 1; }
};

/// Runs of one value that are far longer than those which recur in the series, `past` included. A
/// floor has long runs of its own, so those are judged apart.
std::vector<Stretch> stuck_runs(const Tensor& y, const Tensor& past, double floor);

/// Stretches over which the errors, of this covariance, share a step or a ramp. Only the usable
/// rows count. A single row's error has the `tails`, and a longer stretch's sd grows by the
/// `widening`.
std::vector<Stretch> shifted_runs(const Tensor& errors, const Tensor& covariance, Tensor is_usable,
                                  const Tails& tails, double widening);

/// In order, with the pieces of one incident joined.
std::vector<Stretch> joined(std::vector<Stretch> pieces);

}  // namespace loeve
