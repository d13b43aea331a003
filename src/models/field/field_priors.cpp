#include "models/field/field_priors.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/lattice.hpp"
#include "gp/kernels/envelope.hpp"
#include "gp/mean/covariates.hpp"

namespace loeve {
namespace {

Parameter with_step(Parameter parameter, double step) {
  parameter.step = step;
  return parameter;
}

/// Cosine terms over k inputs, whose prior sd falls with their order as a random walk's does.
std::vector<Parameter> rough_terms(int64_t inputs, int64_t count, double scale, double step) {
  std::vector<Parameter> list;
  for (const double order : to_vector(envelope_orders(inputs, count).to(kReal).norm(2, 1))) {
    const double sd = scale / std::pow(order, static_cast<double>(inputs + 1) / 2);
    list.push_back({0, 0, sd, 1 / std::hypot(1 / sd, 1 / step)});
  }
  return list;
}

}  // namespace

FieldPriors::FieldPriors(const TrainingData& data)
    : rows_(static_cast<double>(std::min<int64_t>(data.rows.size(), field::kSearchedRows))),
      step_(std::min(field::kLongestFirstStep, field::kStepOfOneRow / std::sqrt(rows_))),
      mean_{1, kFieldSlopeSd, nullptr,
            covariate_terms(data.schema.covariates, data.rows.covariates(), kFieldCovariateSd)} {
  const Rows& rows = data.rows;
  const std::optional<Lattice> lattice = Lattice::of(rows.x());
  is_grid_ = lattice.has_value();
  const double side = std::pow(rows.size(), 1 / static_cast<double>(data.scaling.user_inputs()));
  for (int64_t a = 0; a < rows.inputs(); ++a)
    spacings_.push_back(2 * kHalfRange /
                        (lattice ? static_cast<double>(lattice->axes[a].size(0)) : side));
}

FieldSpec FieldPriors::plain(bool is_product, const std::vector<double>& lengths) const {
  FieldSpec spec;
  spec.mean = mean_;
  spec.log_noise = with_step(field::kNoiseSd, step_);
  for (size_t a = 0; a < spacings_.size(); ++a) {
    if (is_product || a == 0) spec.factors.push_back({{2, with_step(field::kBaseSd, step_)}});
    FieldSpec::Component& part = spec.factors.back()[0];
    part.shear.insert(part.shear.end(), part.log_length.size(), with_step(field::kShear, step_));
    // A lengthscale below the spacing is noise by another name. Scattered rows have closer pairs.
    const double spacing = std::log(spacings_[a]);
    part.log_length.push_back({std::log(lengths[a]), (spacing + std::log(2 * kHalfRange)) / 2 + 1,
                               field::kLengthSd, step_,
                               spacing - (is_grid_ ? 0 : field::kScatteredReach)});
  }
  return spec;
}

FieldSpec::Component FieldPriors::base_like(const FieldSpec::Component& first,
                                            double stretch) const {
  FieldSpec::Component part = first;
  part.log_sd.step = 3 * step_;
  for (Parameter& length : part.log_length) {
    length.value = std::max(length.value + std::log(stretch), length.floor);
    length.step = 3 * step_;
  }
  for (Parameter& shear : part.shear) shear.step = 3 * step_;
  return part;
}

FieldSpec::Component FieldPriors::peak(const FieldSpec::Component& first,
                                       const std::vector<double>& frequency) const {
  FieldSpec::Component part = first;
  part.order = 2;
  part.log_sd = field::kPeakSd;
  for (Parameter& length : part.log_length) {
    const double floor = length.floor + 1;
    length = field::kPeakLength;
    length.floor = floor;
  }
  for (Parameter& shear : part.shear) shear = field::kShear;
  for (const double value : frequency)
    part.frequency.push_back({value, value, field::kFrequency.sd, field::kFrequency.step});
  return part;
}

FieldSpec FieldPriors::with_envelopes(FieldSpec spec, double freedom) const {
  const double step = field::kEnvelopeStepOfOneRow / std::sqrt(rows_);
  const int64_t all_terms = std::clamp<int64_t>(std::llround(rows_ / field::kRowsForEachTerm),
                                                field::kEnvelopeTerms[0], field::kEnvelopeTerms[1]);
  const int64_t inputs = spec.is_product() ? 1 : spec.inputs();
  const int64_t terms = spec.is_product() ? std::clamp<int64_t>(all_terms / 3, field::kAxisTerms[0],
                                                                field::kAxisTerms[1])
                                          : all_terms;
  if (!spec.is_product())
    spec.shared_envelope = rough_terms(inputs, terms, field::kEnvelopeSd * freedom, step);
  // Kronecker algebra needs equal noise.
  if (!spec.is_product() || !is_grid_)
    spec.noise_envelope =
        rough_terms(spec.inputs(), all_terms, field::kEnvelopeSd * freedom, 3 * step);
  for (FieldSpec::Factor& factor : spec.factors) {
    for (FieldSpec::Component& part : factor) {
      part.envelope = rough_terms(inputs, terms, field::kOwnEnvelopeSd * freedom, 2 * step);
      // As along a series, a term quicker than the part's own lengthscale would bend the mean.
      std::vector<double> highest;
      for (const Parameter& length : part.log_length)
        highest.push_back(field::kSlowestEnvelopeTerm + kHalfRange / std::exp(length.value));
      part.envelope_share =
          1 / (1 + (envelope_orders(inputs, terms) / to_tensor(highest)).norm(2, 1).pow(4));
    }
  }
  return spec;
}

FieldSpec FieldPriors::with_warp(FieldSpec spec) const {
  const auto has_peak = [](const FieldSpec::Factor& factor) {
    return std::ranges::any_of(factor, [](const auto& part) { return !part.frequency.empty(); });
  };
  const double scale = std::ranges::any_of(spec.factors, has_peak) ? field::kWaveWarp : 1;
  const std::vector<Parameter> terms =
      rough_terms(1, field::kWarpTerms, field::kWarpSd * scale, step_ * scale / 2);
  for (int64_t a = 0; a < spec.inputs(); ++a)
    spec.warp.insert(spec.warp.end(), terms.begin(), terms.end());
  return spec;
}

FieldSpec FieldPriors::with_bend(FieldSpec spec) const {
  for (const auto& [a, b] : kBendPowers) {
    const double sd = field::kBendSd / std::pow(a + b - 1, field::kBendDecay);
    spec.bend.insert(spec.bend.end(), 2, {0, 0, sd, std::min(sd, 3 * step_)});
  }
  return spec;
}

}  // namespace loeve
