#pragma once

#include "gp/posterior.hpp"

namespace loeve {

/// Any two series that wander agree over a few slow swings, by chance.
inline constexpr double kFewestSharedSwings = 6;

/// Times count the table's steps from its first row.
struct ChannelPoints {
  Tensor time;
  Tensor channel;  ///< Indices.

  int64_t size() const { return time.size(0); }
};

/// Rows of several channels, in the order of time. Each z is on its channel's Gaussian scale, with
/// a mean near 0 and an sd near 1.
struct ChannelRows : ChannelPoints {
  Tensor z;
  Tensor error;  ///< The error bar.
  int64_t channels = 0;

  static ChannelRows load(const TensorArchive& archive, int64_t channels);
  TensorArchive save() const;
  ChannelRows take(const Tensor& index) const;
  ChannelRows where(const Tensor& mask) const { return take(where_true(mask)); }
  double span() const { return number(time[-1] - time[0]); }
  /// The mean time between two rows of one channel.
  double spacing() const {
    return span() * static_cast<double>(channels) / static_cast<double>(size());
  }
};

/// What all the channels' rows predict for new rows.
struct JointBelief : Moments {
  Tensor noise;  ///< The part of the variance that is noise.
  /// From 1 down to 0 where a channel's own model knows better, as at its rows on a grid.
  Tensor weight;
};

class Coupling;
using CouplingPtr = std::shared_ptr<const Coupling>;

/// A stationary Gaussian process over all the channels, conditioned on their rows.
class Coupling {
 public:
  explicit Coupling(ChannelRows rows) : rows_(std::move(rows)) {}
  virtual ~Coupling() = default;

  const ChannelRows& rows() const { return rows_; }
  /// The same process on other rows. With `learns`, its parameters move on to fit them.
  virtual CouplingPtr given(ChannelRows rows, bool learns, Monitor& monitor) const = 0;
  virtual JointBelief predict(const ChannelPoints& points) const = 0;
  /// What all the other rows predict for each.
  virtual Moments leave_one_out() const = 0;
  /// Joint draws of the error of `predict`, each in its own sds: (n, paths).
  virtual Tensor draw_errors(const ChannelPoints& points, const Paths& paths,
                             bool with_noise) const = 0;
  /// S at frequencies in radians a step, once each channel's `delays` are taken out: (m, P, P).
  virtual Tensor spectrum(const Tensor& omega) const = 0;
  virtual Tensor delays() const { return at::zeros({rows_.channels}, kReal); }
  /// Its `info` has a "type".
  virtual TensorArchive save() const = 0;

 private:
  ChannelRows rows_;
};

/// A cross-spectrum where the rows fill an even grid, and else a coregionalisation. `cycles` are
/// the frequencies that the channels have alone, in radians a step and with the commonest first.
CouplingPtr learn_coupling(ChannelRows rows, const std::vector<double>& cycles, Monitor& monitor);
CouplingPtr load_coupling(const TensorArchive& archive, ChannelRows rows);

}  // namespace loeve
