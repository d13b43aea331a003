#pragma once

#include "gp/mean/effect.hpp"

namespace loeve {

/// Columns that repeat exactly. `cycle` is their number in the `Structure`.
class Periodic : public Effect {
 public:
  Periodic(int64_t cycle, double frequency) : cycle_(cycle), frequency_(frequency) {}

  double frequency() const { return frequency_; }
  Role role() const override { return {Role::kCycle, cycle_}; }
  /// Over a period, for weights of these sds.
  virtual double typical_size(const Tensor& sds) const = 0;

 private:
  int64_t cycle_;
  double frequency_;
};

/// A cycle that does not drift: a cosine for each of its harmonics, and then a sine for each.
class DeterministicSeasonality : public Periodic {
 public:
  DeterministicSeasonality(int64_t cycle, double frequency, int64_t harmonics)
      : Periodic(cycle, frequency), harmonics_(harmonics) {}

  int64_t harmonics() const { return harmonics_; }

  int64_t width() const override { return 2 * harmonics_; }
  Tensor columns(const Points& points) const override;
  double typical_size(const Tensor& sds) const override {
    return number(sds.norm()) / std::numbers::sqrt2;
  }
  TensorArchive save() const override;

 private:
  int64_t harmonics_;
};

/// A peak or a dip that is too brief for harmonics. It is 1 for a `length` from `start` in each
/// period.
class Pulse : public Periodic {
 public:
  Pulse(int64_t cycle, double frequency, double start, double length)
      : Periodic(cycle, frequency), start_(start), length_(length) {}

  int64_t width() const override { return 1; }
  Tensor columns(const Points& points) const override;
  double typical_size(const Tensor& sds) const override;
  TensorArchive save() const override;

 private:
  double start_;
  double length_;
};

/// A constant, then a cosine for each harmonic of the phase, and then a sine for each: (n, 1 +
/// 2·harmonics).
Tensor harmonic_columns(const Tensor& phase, int64_t harmonics);

}  // namespace loeve
