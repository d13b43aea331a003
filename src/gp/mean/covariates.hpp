#pragma once

#include "gp/mean/covariate_track.hpp"
#include "gp/mean/effect.hpp"

namespace loeve {

/// How a covariate acts. The default is a straight effect, at once and at any hour.
struct CovariateForm {
  double delay = 0;
  double window = 0;  ///< It acts through its mean over this time, up to the delay.
  double fade = 0;    ///< Or through a mean whose weights fall by a factor of e over this time.
  /// If defined, (3, k): the columns are |v − knot| − a − b v, for its rows knot, a and b.
  Tensor bends;
  double day = 1;
  /// If positive, the columns are multiplied by each cosine and sine of the hour, up to this
  /// harmonic.
  int64_t harmonics = 0;

  bool looks_back() const { return delay + window + fade > 0; }
  bool is_straight() const { return !looks_back() && !bends.defined() && harmonics == 0; }
};

/// An effect of a covariate that is a number.
class NumericCovariate : public Effect {
 public:
  /// A form that looks back needs a track.
  NumericCovariate(int64_t covariate, Scale scale, CovariateForm form = {},
                   CovariateTrack track = {})
      : covariate_(covariate), scale_(scale), form_(std::move(form)), track_(std::move(track)) {}
  explicit NumericCovariate(const TensorArchive& archive);

  const Scale& scale() const { return scale_; }
  const CovariateForm& form() const { return form_; }
  /// In its own sds, as the form's delay or mean makes it.
  Tensor values(const Points& points) const;
  /// The columns while the covariate stays at each of these values, as a mean over the day.
  Tensor columns_at_rest(const Tensor& values) const;

  Role role() const override { return {Role::kCovariate, covariate_}; }
  int64_t width() const override {
    return (form_.bends.defined() ? form_.bends.size(1) : 1) *
           std::max<int64_t>(1, 2 * form_.harmonics);
  }
  Tensor columns(const Points& points) const override;
  Tensor doubt(const Points& points) const override;
  std::vector<Listed> names(const Schema& schema) const override;
  std::shared_ptr<const Effect> knowing(const Points& rows) const override;
  TensorArchive save() const override;

 private:
  Tensor shapes_of(const Tensor& scaled) const;
  Tensor columns_of(const Tensor& x, const Tensor& scaled) const;

  int64_t covariate_;
  Scale scale_;
  CovariateForm form_;
  CovariateTrack track_;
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

/// A straight term for each covariate, scaled by the rows' values, with weights of this prior sd.
/// For one series, `x` are the rows' points, between which holes are filled.
std::vector<MeanTerm> covariate_terms(const std::vector<Covariate>& covariates,
                                      const Tensor& values, double sd, const Tensor& x = {});

}  // namespace loeve
