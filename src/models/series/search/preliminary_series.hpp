#pragma once

#include "gp/search/driver.hpp"
#include "gp/search/observation_search.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// A preliminary model that is a mixture.
class PreliminaryMixture : public PreliminaryModel {
 public:
  /// It keeps both references.
  PreliminaryMixture(SeriesSpec spec, const TrainingData& data, const Context& context)
      : data_(data), context_(context), spec_(std::move(spec)) {}

  void fit(const Rows& rows, const std::string& stage) override;
  Cavities cavities(const Rows& rows) const override;
  const SeriesSpec& spec() const { return spec_; }

 protected:
  const TrainingData& data_;
  const Context& context_;
  SeriesSpec spec_;
};

/// The one that suits the data, with the periods and the holidays that were given.
std::unique_ptr<PreliminaryMixture> preliminary_mixture(const TrainingData& data,
                                                        const Context& context);

/// For curves: a Matérn about their mean.
class PreliminaryCurves : public PreliminaryMixture {
 public:
  using PreliminaryMixture::PreliminaryMixture;

  std::unique_ptr<PreliminaryModel> clone() const override {
    return std::make_unique<PreliminaryCurves>(*this);
  }
  void fit(const Rows& rows, const std::string& stage) override;
};

/// For one series: the structural model, which grows by cycles, jumps and days of the month.
class PreliminarySeries : public PreliminaryMixture {
 public:
  using PreliminaryMixture::PreliminaryMixture;

  std::unique_ptr<PreliminaryModel> clone() const override {
    return std::make_unique<PreliminarySeries>(*this);
  }
  bool grow(const Rows& rows, bool is_cleaned) override;
  std::pair<std::unique_ptr<PreliminaryModel>, double> with_events(
      const Rows& rows, const Tensor& is_wild) const override;
  std::pair<std::unique_ptr<PreliminaryModel>, double> with_jump(const Rows& rows) const override;

 private:
  /// The preliminary model after a move, and the move's cost.
  std::pair<std::unique_ptr<PreliminaryModel>, double> after(Move<SeriesSpec> move) const;
  /// Says whether the rows support one.
  bool add_cycle(SearchDriver<SeriesSpec>& driver, const GroupedRows& design);

  /// Tries the day's periodic variance and the forms of the covariates, and says whether the rows
  /// support any.
  bool refine(SearchDriver<SeriesSpec>& driver, const GroupedRows& design);
};

}  // namespace loeve
