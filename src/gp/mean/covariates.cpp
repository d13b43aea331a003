#include "gp/mean/covariates.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "gp/mean/periodic.hpp"

namespace loeve {

NumericCovariate::NumericCovariate(const TensorArchive& archive)
    : covariate_(archive.info.at("covariate")),
      scale_{number(archive.tensor("centre", {})), archive.positive("unit")},
      form_{archive.info.value("delay", 0.0),
            archive.info.value("window", 0.0),
            archive.info.value("fade", 0.0),
            archive.tensors.contains("bends") ? archive.tensor("bends", {3, -1}) : Tensor(),
            archive.info.value("day", 1.0),
            archive.info.value("harmonics", 0)},
      track_(archive) {
  if (covariate_ < 0 || std::min({form_.delay, form_.window, form_.fade}) < 0 || form_.day <= 0 ||
      form_.harmonics < 0 || form_.harmonics > limits::kMatrixSide ||
      (form_.looks_back() && track_.is_empty()))
    fail("a covariate's effect is out of range");
}

Tensor NumericCovariate::values(const Points& points) const {
  const Tensor own = scale_.to_model(points.covariates.select(1, covariate_));
  if (form_.fade > 0) return track_.fading_mean(points.x, own, form_.fade);
  return form_.looks_back() ? track_.past(points.x, own, form_.delay, form_.window)
                            : track_.filled(points.x, own);
}

Tensor NumericCovariate::shapes_of(const Tensor& scaled) const {
  Tensor column = scaled.unsqueeze(1);
  if (!form_.bends.defined()) return column;
  return (column - form_.bends[0]).abs() - form_.bends[1] - column * form_.bends[2];
}

Tensor NumericCovariate::columns_at_rest(const Tensor& values) const {
  return form_.harmonics > 0 ? at::zeros({values.size(0), width()}, kReal)
                             : shapes_of(scale_.to_model(values));
}

Tensor NumericCovariate::columns(const Points& points) const {
  return columns_of(points.x, values(points));
}

Tensor NumericCovariate::doubt(const Points& points) const {
  // The ages at even quantiles of the form's weights.
  constexpr int64_t kAges = 8;
  const double length = form_.window + 2 * form_.fade;
  const int64_t count = length > 0 ? kAges : 1;
  const Tensor levels = (at::arange(count, kReal) + 0.5) / count;
  const Tensor sd =
      track_
          .variance(points.x, points.covariates.select(1, covariate_),
                    form_.delay + form_.window * levels - form_.fade * levels.log(), length)
          .sqrt();
  const Tensor centre = values(points);
  return (columns_of(points.x, centre + sd) - columns_of(points.x, centre - sd)) / 2;
}

Tensor NumericCovariate::columns_of(const Tensor& x, const Tensor& scaled) const {
  Tensor shapes = shapes_of(scaled);
  if (form_.harmonics == 0) return shapes;
  const Tensor hours = harmonic_columns(x * (2 * kPi / form_.day), form_.harmonics).slice(1, 1);
  return (shapes.unsqueeze(2) * hours.unsqueeze(1)).flatten(1);
}

std::vector<Effect::Listed> NumericCovariate::names(const Schema& schema) const {
  if (!form_.is_straight()) return {};
  return {{schema.covariates.at(covariate_).name, scale_.unit}};
}

std::shared_ptr<const Effect> NumericCovariate::knowing(const Points& rows) const {
  if (track_.is_empty()) return nullptr;
  return std::make_shared<NumericCovariate>(
      covariate_, scale_, form_,
      track_.with(rows.x, scale_.to_model(rows.covariates.select(1, covariate_))));
}

TensorArchive NumericCovariate::save() const {
  TensorArchive archive{
      {{"type", "linear"},
       {"covariate", covariate_},
       {"delay", form_.delay},
       {"window", form_.window},
       {"fade", form_.fade},
       {"day", form_.day},
       {"harmonics", form_.harmonics}},
      {{"centre", scalar_tensor(scale_.centre)}, {"unit", scalar_tensor(scale_.unit)}}};
  if (form_.bends.defined()) archive.tensors["bends"] = form_.bends;
  track_.save(archive);
  return archive;
}

Tensor Categories::columns(const Points& points) const {
  return (points.covariates.narrow(1, covariate_, 1) == at::arange(1, words_, kReal)).to(kReal);
}

std::vector<Effect::Listed> Categories::names(const Schema& schema) const {
  const Covariate& covariate = schema.covariates.at(covariate_);
  std::vector<Listed> all;
  for (int64_t word = 1; word < words_; ++word)
    all.push_back({fmt::format("{}={}", covariate.name, covariate.categories.at(word))});
  return all;
}

TensorArchive Categories::save() const {
  return {{{"type", "categories"}, {"covariate", covariate_}, {"words", words_}}, {}};
}

std::vector<MeanTerm> covariate_terms(const std::vector<Covariate>& covariates,
                                      const Tensor& values, double sd, const Tensor& x) {
  std::vector<MeanTerm> terms;
  for (int64_t c = 0; c < std::ssize(covariates); ++c) {
    std::shared_ptr<const Effect> effect;
    if (covariates[c].categories.empty()) {
      const Tensor column = values.select(1, c);
      const Tensor known = column.masked_select(~column.isnan());
      const double unit = number(known.std(/*unbiased=*/false));
      const Scale scale{number(known.mean().nan_to_num()), unit > 0 ? unit : 1};
      effect = std::make_shared<NumericCovariate>(
          c, scale, CovariateForm(),
          x.defined() ? CovariateTrack(x, scale.to_model(column)) : CovariateTrack());
    } else {
      effect = std::make_shared<Categories>(c, covariates[c].categories.size());
    }
    terms.push_back({effect, at::full({effect->width()}, sd, kReal)});
  }
  return terms;
}

}  // namespace loeve
