#pragma once

#include "gp/search/observation_search.hpp"
#include "models/field/field_priors.hpp"

namespace loeve {

/// One Matérn over all of a field's inputs.
class PreliminaryField : public PreliminaryModel {
 public:
  /// It keeps the context.
  PreliminaryField(const TrainingData& data, const Context& context);

  std::unique_ptr<PreliminaryModel> clone() const override {
    return std::make_unique<PreliminaryField>(*this);
  }
  void fit(const Rows& rows, const std::string& stage) override;
  Cavities cavities(const Rows& rows) const override;

 private:
  const Context& context_;
  FieldPriors priors_;
  FieldSpec spec_;
};

}  // namespace loeve
