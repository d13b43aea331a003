#pragma once

#include "core/numerics/tensor_archive.hpp"

namespace loeve {

/// What the process leaves out of a forecast of z: a second reading of the last rows, and further
/// spikes like those that were discounted. Each moves z by some size, with some chance.
struct OutlierMixture {
  double level_chance =
      0;  ///< That the level ahead lies `level_size` from where the process has it.
  double level_size = 0;
  double level_lasting = 1;         ///< The share of that which stays.
  double level_steps = 1;           ///< The steps in which the rest fades.
  double spike_chance = 0;          ///< For each new row alone.
  std::vector<double> spike_sizes;  ///< All are equally likely.

  /// Alternatives, one of which comes true. The first is no move at all.
  struct Moves {
    Tensor sizes;    ///< (n, k)
    Tensor chances;  ///< (k,)
  };
  /// Each takes the points' steps past the end of the data, as in `Belief`. It is fit for tracing.
  Moves of_level(const Tensor& ahead) const;
  Moves of_spikes(const Tensor& ahead) const;
  /// Of a new observation: the sums of those two.
  Moves of_both(const Tensor& ahead) const;
  bool is_empty() const { return level_chance == 0 && spike_chance == 0; }

  /// From an object that may have none of the entries.
  static OutlierMixture load(const Json& info);
  Json save() const;
};

/// The size at each point of the move that has each rank, from 0 to 1: (n or 1, paths) → (n,
/// paths).
Tensor drawn_sizes(const OutlierMixture::Moves& moves, const Tensor& ranks);

}  // namespace loeve
