#pragma once

#include "core/json.hpp"
#include "gp/likelihood/tails.hpp"
#include "loeve/fit.hpp"

namespace loeve {

/// A prediction of z, the process plus its noise.
struct Belief : Prediction {
  /// How many steps each point lies past the end of the data. The moves apply in full from the
  /// first, and nowhere if this is undefined.
  Tensor ahead;
};

/// How a new z lies about its prediction: an error with the `tails`, and in forecasts the moves
/// that the process leaves out. Those are a second reading of the last rows, and further spikes and
/// jumps like the ones that recurred. Each has some size, with some chance.
struct NoiseMixture {
  Tails tails;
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
  /// The mean of z after each move of the process, or of a new observation. It is fit for tracing.
  Moves moved_means(const Belief& z, bool is_observed = true) const;
  /// The moves' sum in each path, (n, paths). Each path has three ranks from 0 to 1, (3, paths).
  /// Spikes need one for each point too, (n, paths), and are left out without them.
  Tensor drawn(const Tensor& ahead, const Tensor& ranks, const Tensor& point_ranks) const;
  bool has_moves() const { return level_chance > 0 || spike_chance > 0 || jump_rate > 0; }

  // Of a new observation of z at each point.
  Tensor log_density(const Belief& z, const Tensor& values) const;
  Tensor probability_between(const Belief& z, const Tensor& low, const Tensor& high) const;
  /// (n, levels)
  Tensor quantiles(const Belief& z, const Tensor& levels) const;

  /// From an object that may lack the entries of the moves.
  static NoiseMixture load(const Json& info);
  Json save() const;
};

}  // namespace loeve
