#pragma once

#include "core/numerics/tensor_archive.hpp"

namespace loeve {

/// What the process leaves out of a forecast of z: a second reading of the last rows, and further
/// spikes and jumps like those that recurred. Each moves z by some size, with some chance.
struct OutlierMixture {
  /// That the level ahead lies `level_size` from where the process has it.
  double level_chance = 0;
  double level_size = 0;
  double level_lasting = 1;         ///< The share of that which stays.
  double level_steps = 1;           ///< The steps in which the rest fades.
  double spike_chance = 0;          ///< For each new row alone.
  std::vector<double> spike_sizes;  ///< All are equally likely.
  double jump_rate = 0;             ///< For each step.
  std::vector<double> jump_sizes;   ///< Of the next jump.
  double jump_correlation = 0;      ///< Of the directions of successive jumps.

  /// Alternatives, one of which comes true. The first is no move at all.
  struct Moves {
    Tensor sizes;    ///< (n, k)
    Tensor chances;  ///< (n, k)
  };
  /// Of the process, or of a new observation, at points so many steps past the end of the data, as
  /// in `Belief`. It is fit for tracing.
  Moves moves(const Tensor& ahead, bool is_observed) const;
  /// Their sum in each path, (n, paths). Each path has three ranks from 0 to 1, (3, paths). Spikes
  /// need one for each point too, (n, paths), and are left out without them.
  Tensor drawn(const Tensor& ahead, const Tensor& ranks, const Tensor& point_ranks) const;
  bool is_empty() const { return level_chance == 0 && spike_chance == 0 && jump_rate == 0; }

  /// From an object that may have none of the entries.
  static OutlierMixture load(const Json& info);
  Json save() const;
};

}  // namespace loeve
