#pragma once

#include "gp/search/driver.hpp"
#include "gp/training_data.hpp"
#include "models/field/field_priors.hpp"

namespace loeve {

/// Builds a field's stationary mixture by evidence, as `SeriesSearch` does for a series.
class FieldSearch {
 public:
  /// Finds the data's anisotropy first, since it decides which rows are neighbours.
  FieldSearch(const TrainingData& data, const Context& context);

  const FieldPriors& priors() const { return priors_; }
  const VecchiaBlocks& design() const { return design_; }
  /// The design of some of the rows, such as a fold's.
  VecchiaBlocks design_of(const Rows& rows) const;

  /// One radial Matérn of middling smoothness, from which the search starts.
  const FieldSpec& first() const { return first_; }
  /// The best single Matérn, or product of one for each input, and the next best smoothness.
  std::pair<FieldSpec, FieldSpec> plain(bool is_product);

  /// With the peaks and the second base that the data support.
  FieldSpec grown(FieldSpec spec);

 private:
  using Moves = std::vector<Move<FieldSpec>>;

  FieldSpec first_fit(bool is_product);
  Moves peak_moves(const FieldSpec& spec) const;
  Moves base_moves(const FieldSpec& spec, size_t factor) const;

  const Context& context_;
  FieldPriors priors_;
  VecchiaBlocks design_;
  SearchDriver<FieldSpec> driver_;
  FieldSpec first_;
};

}  // namespace loeve
