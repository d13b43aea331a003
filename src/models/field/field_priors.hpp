#pragma once

#include "gp/training_data.hpp"
#include "models/field/constants.hpp"
#include "models/field/field_spec.hpp"

namespace loeve {

/// The pieces of a field's mixture, each with its prior, in the model's units.
class FieldPriors {
 public:
  explicit FieldPriors(const TrainingData& data);

  /// The typical distance between neighbours along each input.
  const std::vector<double>& spacings() const { return spacings_; }

  /// One Matérn over all inputs, or a product of one for each, with these lengthscales.
  FieldSpec plain(bool is_product, const std::vector<double>& lengths) const;

  /// A copy of a factor's first part, with its lengthscales times `stretch`.
  FieldSpec::Component base_like(const FieldSpec::Component& first, double stretch) const;

  /// A wave that keeps its phase over much of the field.
  FieldSpec::Component peak(const FieldSpec::Component& first,
                            const std::vector<double>& frequency) const;

  /// `freedom` scales the prior sd of the envelopes' terms.
  FieldSpec with_envelopes(FieldSpec spec, double freedom) const;

  /// Lets the lengthscales and frequencies drift along each input.
  FieldSpec with_warp(FieldSpec spec) const;
  /// For a radial kernel over two inputs.
  FieldSpec with_bend(FieldSpec spec) const;

 private:
  double rows_;  ///< About those that the search sees.
  double step_;
  bool is_grid_;
  std::vector<double> spacings_;
  MeanBasis mean_;
};

}  // namespace loeve
