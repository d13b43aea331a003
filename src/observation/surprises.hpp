#pragma once

#include "numerics/tensor_archive.hpp"

namespace loeve {

/// What the process leaves out of a forecast of z: a second reading of the last rows, and further
/// spikes like those that were discounted. Each moves z by some size, with some chance.
struct Surprises {
  double level_chance =
      0;  ///< That the level ahead lies `level_size` from where the process has it.
  double level_size = 0;
  double spike_chance = 0;          ///< For each new row alone.
  std::vector<double> spike_sizes;  ///< All are equally likely.

  /// Alternatives, one of which comes true. The first is no move at all.
  struct Moves {
    Tensor sizes;    ///< (k,)
    Tensor chances;  ///< (k,)
  };
  Moves of_level() const;
  Moves of_spikes() const;
  /// Of a new observation: the sums of those two.
  Moves of_both() const;
  bool is_empty() const { return level_chance == 0 && spike_chance == 0; }

  /// From an object that may have none of the entries.
  static Surprises load(const Json& info);
  Json save() const;
};

/// The size of the move that has each rank, from 0 to 1.
Tensor drawn_sizes(const Surprises::Moves& moves, const Tensor& ranks);

}  // namespace loeve
