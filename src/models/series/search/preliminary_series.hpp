#pragma once

#include "gp/search/driver.hpp"
#include "gp/search/observation_search.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// For one series, the structural model, which grows by cycles, jumps and days of the month. For
/// curves, a Matérn about their mean.
class PreliminarySeries : public PreliminaryModel {
 public:
  /// It keeps both references.
  PreliminarySeries(const TrainingData& data, const Context& context);

  std::unique_ptr<PreliminaryModel> clone() const override {
    return std::make_unique<PreliminarySeries>(*this);
  }
  void fit(const Rows& rows, const std::string& stage) override;
  Cavities cavities(const Rows& rows) const override;
  bool grow(const Rows& rows, bool is_cleaned) override;
  std::pair<std::unique_ptr<PreliminaryModel>, double> with_events(
      const Rows& rows, const Tensor& is_wild) const override;
  std::pair<std::unique_ptr<PreliminaryModel>, double> with_jump(const Rows& rows) const override;

  const SeriesSpec& spec() const { return spec_; }

 private:
  /// The preliminary model after a move, and the move's cost.
  std::pair<std::unique_ptr<PreliminaryModel>, double> after(Move<SeriesSpec> move) const;
  /// Says whether the rows support one.
  bool add_cycle(SearchDriver<SeriesSpec>& driver, const GroupedRows& design);

  /// Tries the day's periodic variance and the forms of the covariates, and says whether the rows
  /// support any.
  bool refine(SearchDriver<SeriesSpec>& driver, const GroupedRows& design);

  const TrainingData& data_;
  const Context& context_;
  SeriesSpec spec_;
};

}  // namespace loeve
