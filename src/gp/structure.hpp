#pragma once

#include <array>
#include <map>
#include <optional>
#include "core/numerics/tensor_archive.hpp"

namespace loeve {

/// What the search found in a series, beyond the members' numbers. The members name their cycles by
/// the numbers here, so that one cycle is one part, whatever frequency each member fitted to it.
struct Structure {
  struct Cycle {
    double frequency;  ///< In radians for each unit of the model's x.
    /// Whether the period was given, or is a whole number of rows or a length of the calendar.
    bool is_exact = false;
    double frequency_sd = 0;  ///< 0 where it is exact or not known.
    /// The log Bayes factor for it, less the cost of the periods that were tried. Older files have
    /// none.
    std::optional<double> evidence;
    bool is_given = false;
    std::optional<double> sd;  ///< The root mean square of its component at the rows.
    /// If it drifts, its frequency at the start and at the end of the data, over its mean one.
    std::optional<std::array<double, 2>> drift;

    /// One with less evidence may help a forecast, but noise gives too many such to announce.
    bool is_announced() const { return is_given || !evidence || *evidence >= 2; }
  };
  std::map<int64_t, Cycle> cycles;

  static Structure load(const TensorArchive& archive);
  TensorArchive save() const;
};

}  // namespace loeve
