#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// The independent streams of noise that a path is a weighted sum of. Channels share them.
struct NoiseMix {
  uint64_t key = 0;
  std::vector<double> weights = {1};
};

/// Prior paths of a changing spectrum, matched to the record in what the likelihood hardly sees:
/// its lowest frequencies, its energy, its skew and its baseline. All is in the model's units.
class RecordDraws {
 public:
  /// Nothing unless a member has such a spectrum, and the record is long enough to tell its power.
  /// The model must outlive the result.
  static std::optional<RecordDraws> of(const Ensemble& model);

  /// The heaviest such member. Paths lie about its mean.
  const FittedProcess& member() const { return *member_; }
  /// (points, paths)
  Tensor paths(const Tensor& x, const std::vector<int64_t>& indices, const NoiseMix& mix) const;

  /// The mixes under which the paths of channels are correlated as their records are. Nothing
  /// unless they have the same cells.
  static std::optional<std::vector<NoiseMix>> mixes_for(std::span<const RecordDraws> channels,
                                                        uint64_t key);

 private:
  RecordDraws(const Ensemble& model, const FittedProcess& member);
  Tensor within(const Tensor& values) const { return values.narrow(0, first_, count_); }
  /// The result is normalised.
  Tensor filtered(const Tensor& paths, const Tensor& gain) const;
  Tensor with_heights(const Tensor& paths) const;
  /// Each column over its root mean square within the data.
  Tensor normalised(const Tensor& paths) const;

  const FittedProcess* member_;
  Tensor cells_;
  int64_t first_;  ///< The data lie on `count_` cells from this one.
  int64_t count_;
  Tensor records_;      ///< A draw of each curve's signal about the mean, (count, curves).
  Tensor pilots_;       ///< Some filtered paths, (count, paths).
  Tensor gain_;         ///< At the frequencies of twice the cells.
  Tensor heights_;      ///< If defined, quantiles of the pilots and of the records, (2, levels).
  Tensor second_gain_;  ///< It follows those.
  Tensor baseline_;     ///< Orthonormal polynomials, (count, degrees). There may be none.
  Tensor moments_;      ///< Those of each record, (degrees, curves).
};

}  // namespace loeve
