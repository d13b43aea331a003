#pragma once

#include "kernels/kernel.hpp"
#include "loeve/data/dataset.hpp"
#include "numerics/scaling.hpp"

namespace loeve {

/// Columns of the mean that belong together. It is immutable.
class Effect {
 public:
  /// A column whose weight the summary lists.
  struct Listed {
    std::string name;
    double per = 1;  ///< How many of the user's units raise the column by 1.
  };

  virtual ~Effect() = default;
  static std::shared_ptr<const Effect> load(const TensorArchive& archive);

  virtual Role role() const = 0;
  virtual int64_t width() const = 0;
  /// (n, width)
  virtual Tensor columns(const Points& points) const = 0;
  /// Of each column, or none where the weights mean little one by one.
  virtual std::vector<Listed> names(const Schema& /*schema*/) const { return {}; }
  /// The sums of the weights that the summary lists, one to a row.
  virtual Tensor listed_sums() const { return at::eye(width(), kReal); }
  /// Its `info` has the "type" under which `load` knows it.
  virtual TensorArchive save() const = 0;
};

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
class SteadyCycle : public Periodic {
 public:
  SteadyCycle(int64_t cycle, double frequency, int64_t harmonics)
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

/// Sudden moves. Each has a ramp across its gap between two rows. After the ramps each has a bump
/// that no row sees, since the jump may lie anywhere in that gap. Then, for each duration, each has
/// a ramp that fades away over that time. It ends for good, so an old shock never leaks into a
/// forecast.
class Jumps : public Effect {
 public:
  /// `gaps` are the points before and after each jump, (jumps, 2).
  explicit Jumps(Tensor gaps, std::vector<double> durations = {})
      : gaps_(std::move(gaps)), durations_(std::move(durations)) {}

  const Tensor& gaps() const { return gaps_; }
  const std::vector<double>& durations() const { return durations_; }

  Role role() const override { return {Role::kJumps}; }
  int64_t width() const override { return gaps_.size(0) * (2 + std::ssize(durations_)); }
  Tensor columns(const Points& points) const override;
  /// A row for the whole size of each jump, and then one for the part of each that stays.
  Tensor listed_sums() const override;
  TensorArchive save() const override;

 private:
  Tensor gaps_;
  std::vector<double> durations_;
};

/// Days of every month, where −1 is the last.
class MonthDays : public Effect {
 public:
  /// `seconds` takes the model's x to dates.
  MonthDays(Scale seconds, std::vector<double> days) : seconds_(seconds), days_(std::move(days)) {}

  const std::vector<double>& days() const { return days_; }

  Role role() const override { return {Role::kMonthDays}; }
  int64_t width() const override { return std::ssize(days_); }
  Tensor columns(const Points& points) const override;
  std::vector<Listed> names(const Schema& schema) const override;
  TensorArchive save() const override;

 private:
  Scale seconds_;
  std::vector<double> days_;
};

/// A straight effect of a covariate that is a number.
class LinearCovariate : public Effect {
 public:
  LinearCovariate(int64_t covariate, Scale scale) : covariate_(covariate), scale_(scale) {}

  Role role() const override { return {Role::kCovariate, covariate_}; }
  int64_t width() const override { return 1; }
  Tensor columns(const Points& points) const override;
  std::vector<Listed> names(const Schema& schema) const override;
  TensorArchive save() const override;

 private:
  int64_t covariate_;
  Scale scale_;
};

/// A column for each word of a covariate but the first.
class Categories : public Effect {
 public:
  Categories(int64_t covariate, int64_t words) : covariate_(covariate), words_(words) {}

  Role role() const override { return {Role::kCovariate, covariate_}; }
  int64_t width() const override { return words_ - 1; }
  Tensor columns(const Points& points) const override;
  std::vector<Listed> names(const Schema& schema) const override;
  TensorArchive save() const override;

 private:
  int64_t covariate_;
  int64_t words_;
};

/// An effect with the prior sd of each of its weights.
struct MeanTerm {
  std::shared_ptr<const Effect> effect;
  Tensor sds;

  /// Null for an effect of another class.
  template <typename Kind>
  const Kind* as() const {
    return dynamic_cast<const Kind*>(effect.get());
  }
};

/// A term for each covariate, scaled by the rows' values, with weights of this prior sd.
std::vector<MeanTerm> covariate_terms(const std::vector<Covariate>& covariates,
                                      const Tensor& values, double sd);

}  // namespace loeve
