#pragma once

#include "training/field_draft.hpp"

namespace loeve {

/// The pieces of a field's mixture, each with its prior, in the model's units.
class FieldPriors {
 public:
  explicit FieldPriors(const Rows& rows);

  /// The typical distance between neighbours along each input.
  const std::vector<double>& spacings() const { return spacings_; }

  /// One Matérn over all inputs, or a product of one for each, with these lengthscales.
  FieldDraft plain(bool is_product, const std::vector<double>& lengths) const;

  /// A copy of a factor's first part, with its lengthscales times `stretch`.
  FieldDraft::Part base_like(const FieldDraft::Part& first, double stretch) const;

  /// A wave that keeps its phase over much of the field.
  FieldDraft::Part peak(const FieldDraft::Part& first, const std::vector<double>& frequency) const;

  /// `freedom` scales the prior sd of the envelopes' terms.
  FieldDraft with_envelopes(FieldDraft draft, double freedom) const;

  /// Lets the lengthscales and frequencies drift along each input.
  FieldDraft with_warp(FieldDraft draft) const;

 private:
  double rows_;  ///< About those that the search sees.
  double step_;
  bool is_grid_;
  std::vector<double> spacings_;
};

}  // namespace loeve
