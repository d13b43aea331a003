#pragma once

#include "models/channels/coupling.hpp"
#include "models/channels/spectral_sum.hpp"

namespace loeve {

/// Channels on an even grid, under a `SpectralSum`.
///
/// The grid is part of a longer `Circle`, whose further cells are unknown. Learning takes turns: it
/// draws the unknown cells, and fits the spectrum to the periodogram of the completed record. This
/// is Guinness's periodic imputation. Variances come from draws too, and are good to about 10 %.
class GridCoupling : public Coupling {
 public:
  static CouplingPtr learn(ChannelRows rows, const std::vector<double>& cycles, Monitor& monitor);
  /// The spectrum learns for so many rounds first.
  GridCoupling(ChannelRows rows, SpectralSum spectrum, Tensor delays, int rounds, Monitor& monitor);
  GridCoupling(const TensorArchive& archive, ChannelRows rows);

  CouplingPtr given(ChannelRows rows, bool learns, Monitor& monitor) const override;
  JointBelief predict(const ChannelPoints& points) const override;
  Moments leave_one_out() const override;
  Tensor draw_errors(const ChannelPoints& points, const Paths& paths,
                     bool with_noise) const override;
  Tensor spectrum(const Tensor& omega) const override { return spectrum_.at(omega); }
  Tensor delays() const override { return delays_; }
  TensorArchive save() const override;

 private:
  /// Where points lie in a flat record: between two cells, and a share of the way to the second.
  struct Places {
    Tensor before;
    Tensor after;
    Tensor share;

    /// (count, P, L) → (count, points)
    Tensor values_in(const Tensor& records) const;
  };

  Places places_of(const ChannelPoints& points, int64_t length) const;
  /// The rows on a circle, (P, L), with NaN at its unknown cells.
  Tensor laid_out(int64_t length) const;
  void tabulate(const Tensor& record, const Tensor& is_known, Monitor& monitor);

  SpectralSum spectrum_;
  Tensor delays_;  ///< Whole steps, (P,).
  /// (3, P, L): the mean and the variance of each cell given all the other known ones, and 1 where
  /// it is unknown itself.
  Tensor cells_;
  Tensor noise_;  ///< (P,)
};

}  // namespace loeve
