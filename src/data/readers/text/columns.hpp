#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/readers/text/layout.hpp"
#include "loeve/dataset.hpp"

namespace loeve {

/// What a file is read for.
struct Purpose {
  /// The columns that a model was trained on. Null when reading for training.
  const Schema* trained_on = nullptr;
  bool needs_y = true;
  /// Whether a row that lacks only its y is kept, with NaN for it.
  bool keeps_blanks = false;
  bool holds_signals = false;  ///< As in `Collector`.
};

/// An input that is the row's number, not a column.
inline constexpr size_t kRowNumber = SIZE_MAX;

/// The 0-based columns to read.
struct Columns {
  std::vector<size_t> x;
  std::vector<size_t> y;  ///< None for points to predict at; many in a wide table or a matrix.
  std::optional<size_t> y_err;
  std::optional<size_t> series;
  /// For a matrix, the second input's value at each of `y`.
  std::vector<double> across;
  Schema schema;
  std::vector<size_t> covariates;
  /// The columns that join into x, which is then the first of them.
  std::vector<size_t> time;
  /// Whether each row is a curve. `across` then holds x.
  bool has_curve_rows = false;
  /// Whether each of `y` is a channel.
  bool has_channel_columns = false;

  /// Every column that has a role.
  std::vector<size_t> all() const;
};

/// Takes the columns that `options` names. The others follow from the trained model, or from
/// the table where it leaves no choice.
Columns choose_columns(const Layout& layout, const DataOptions& options, const Purpose& purpose,
                       const std::string& file);

/// The column's heading, or "column_3" where it has none.
std::string column_name(const Layout& layout, size_t column);

}  // namespace loeve
