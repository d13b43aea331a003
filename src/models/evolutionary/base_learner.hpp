#pragma once

#include "fit/training/result.hpp"
#include "gp/search/pseudo_observations.hpp"
#include "gp/stage_cache.hpp"
#include "models/evolutionary/base/lattice_posterior.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/gapped_record.hpp"

namespace loeve {

/// Learns the base of evenly spaced rows, and with it their mean, their noise, their clicks and
/// what lies beyond their limits. The base describes the rows with their noise. Curves share one.
class BaseLearner {
 public:
  /// It keeps the context. Kernels will hold for `margin_cells` past the rows. Where the data's
  /// observation model is robust, it decides afresh which rows are wild. A piece of a long
  /// recording gets fewer knots, and quicker fits on the way to its base.
  BaseLearner(TrainingData data, MeanPrior mean, double margin_cells, const Context& context,
              bool is_piece = false);

  /// With its own pseudo-observations.
  const TrainingData& data() const { return data_; }
  const Structure& structure() const { return mean_.structure; }
  const CellGrid& grid() const { return grid_; }
  int64_t cells() const { return cells_; }
  int64_t hop() const { return hop_; }
  const banded::Cascade& cascade() const { return cascade_; }
  /// The base with its evidence, to show the spectrum.
  ObservedSpectrum spectrum() const;

  /// The fitted mean.
  Tensor mean_at(const Points& points) const;
  /// The rows of one curve about their mean. With `has_noise`, the noise is in their error bars.
  GappedRecord record(const Rows& known, const Rows& wanted = {}, bool has_noise = false) const;
  /// The most stages, up to `order`, that the rows support and that time allows.
  int64_t affordable(int64_t order) const;
  /// Another base, from records whose gaps are drawn under `start`.
  banded::Cascade refitted(std::span<const GappedRecord> records, const banded::Cascade& start,
                           const evolutionary::BaseKind& kind) const;

  bool has_loud_noise() const;
  /// The signal under these rows, where `observed` describes them with their noise. Loud noise
  /// hides detail, which a base with knots `hops` apart then finds in a draw of the signal.
  banded::Cascade signal_in(const banded::Cascade& observed, const Rows& rows, double hops = 1,
                            uint64_t seed = 0) const;
  /// That signal of all the rows, with its mean and its noise.
  Candidate candidate(const std::string& name, const banded::Cascade& observed, double hops = 1,
                      uint64_t seed = 0) const;
  Candidate candidate(const std::string& name) const { return candidate(name, cascade_); }

 private:
  /// Fits the mean under the cascade, and then the base to what the mean leaves.
  void improve(int64_t order);
  /// Cycles that come with their evidence stay in the mean only if they are steady lines. Says
  /// whether any went.
  bool drop_unsteady_lines();
  /// Moves the pseudo-observations of the limits, and seeks clicks if asked. Says whether the wild
  /// rows changed.
  bool update_sites(PseudoObservations& sites, bool seeks_clicks);

  std::vector<GappedRecord> records(const Rows& rows, bool has_noise) const;
  banded::LatticeData fitted(std::span<const GappedRecord> records, const banded::Cascade& start,
                             const evolutionary::BaseKind& kind, uint64_t seed = 0,
                             double spread = 1) const;
  FittedProcess member(const banded::Cascade& cascade,
                       const std::optional<Noise>& noise = {}) const;

  const Context& context_;
  TrainingData data_;
  MeanPrior mean_;
  CellGrid grid_;
  int64_t cells_;
  bool is_piece_;
  int64_t hop_;
  double margin_;
  FittedProcess with_mean_;  ///< The process under which the mean was last fitted.
  std::optional<banded::LatticeData> base_;
  banded::Cascade cascade_;
  std::optional<Noise> noise_;
};

}  // namespace loeve
