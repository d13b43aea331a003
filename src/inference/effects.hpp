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
  /// Its `info` has the "type" under which `load` knows it.
  virtual TensorArchive save() const = 0;
};

/// A cycle that does not drift: a cosine for each of its harmonics, and then a sine for each.
class SteadyCycle : public Effect {
 public:
  /// `cycle` is its number in the `Structure`.
  SteadyCycle(int64_t cycle, double frequency, int64_t harmonics)
      : cycle_(cycle), frequency_(frequency), harmonics_(harmonics) {}

  double frequency() const { return frequency_; }
  int64_t harmonics() const { return harmonics_; }

  Role role() const override { return {Role::kCycle, cycle_}; }
  int64_t width() const override { return 2 * harmonics_; }
  Tensor columns(const Points& points) const override;
  TensorArchive save() const override;

 private:
  int64_t cycle_;
  double frequency_;
  int64_t harmonics_;
};

/// Changes of level. Each has a ramp across its gap between two rows. After the ramps each has a
/// bump that no row sees, since the jump may lie anywhere in that gap.
class Jumps : public Effect {
 public:
  /// The points before and after each jump, (jumps, 2).
  explicit Jumps(Tensor gaps) : gaps_(std::move(gaps)) {}

  const Tensor& gaps() const { return gaps_; }

  Role role() const override { return {Role::kJumps}; }
  int64_t width() const override { return gaps_.numel(); }
  Tensor columns(const Points& points) const override;
  TensorArchive save() const override;

 private:
  Tensor gaps_;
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
