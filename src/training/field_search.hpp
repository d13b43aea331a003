#pragma once

#include "training/field_priors.hpp"
#include "training/training_data.hpp"

namespace loeve {

/// Builds a field's stationary mixture by evidence, as `StructureSearch` does for a series.
class FieldSearch {
 public:
  /// Finds the data's anisotropy first, since it decides which rows are neighbours.
  FieldSearch(const TrainingData& data, const Context& context);

  const FieldPriors& priors() const { return priors_; }
  const FieldDesign& design() const { return design_; }
  /// The design of some of the rows, such as a fold's.
  FieldDesign design_of(const Rows& rows) const;

  /// The best single Matérn, or product of one for each input, and the next best smoothness.
  std::pair<FieldDraft, FieldDraft> plain(bool is_product);

  /// With the peaks and the second base that the data support.
  FieldDraft grown(FieldDraft draft);

 private:
  /// Optimises the drafts side by side, and sorts them from best to worst.
  std::vector<FieldDraft> compare(std::vector<FieldDraft> drafts);
  /// Takes the best of `changed` if it gains a log evidence of `cost`.
  bool take_best(FieldDraft& draft, std::vector<FieldDraft> changed, double cost);
  FieldDraft best_start(const std::vector<FieldDraft>& starts) const;
  FieldDraft first_fit(bool is_product);
  std::vector<FieldDraft> peak_moves(const FieldDraft& draft) const;
  std::vector<FieldDraft> base_moves(const FieldDraft& draft, size_t factor) const;

  const TrainingData& data_;
  const Context& context_;
  FieldPriors priors_;
  FieldDesign design_;
  int64_t round_ = 0;
  FieldDraft first_;
};

}  // namespace loeve
