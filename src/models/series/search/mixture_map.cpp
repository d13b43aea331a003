#include "models/series/search/mixture_map.hpp"

namespace loeve {

MixtureMap::MixtureMap(SeriesSpec spec) {
  const std::vector<Parameter*> free = spec.parameters();
  values = gather(free);
  for (size_t i = 0; i < free.size(); ++i) columns_[free[i]] = i;
  lay_out(spec);
  add(MixtureShape::kLogNoise, spec.log_noise);
  add_parts(spec);
  add_variances(spec);
  add_warp(spec);
  if (!spec.shapes.empty()) add_shapes(spec);
  int64_t group = 0;
  if (spec.log_drift_sd) add(shape.log_weight_sd(group++), *spec.log_drift_sd);
  for (const SeriesSpec::LearnedTerm& learned : spec.terms) {
    for (const Parameter& log_sd : learned.log_sds) add(shape.log_weight_sd(group++), log_sd);
  }
  columns_.clear();
}

void MixtureMap::apply(std::span<const double> point, std::vector<double>& numbers) const {
  numbers = offsets_;
  for (const Entry& entry : entries_) numbers[entry.row] += entry.factor * point[entry.column];
}

void MixtureMap::apply_transposed(std::span<const double> slopes,
                                  std::span<double> gradient) const {
  std::ranges::fill(gradient, 0);
  for (const Entry& entry : entries_) gradient[entry.column] += entry.factor * slopes[entry.row];
}

void MixtureMap::lay_out(const SeriesSpec& spec) {
  for (const SeriesSpec::Component& part : spec.parts) {
    for (int64_t k = 1; k <= part.harmonics(); ++k)
      shape.partials.push_back({shape.components, part.is_peak() ? k : 0, part.order});
    ++shape.components;
  }
  shape.envelope_terms = spec.variance_basis.columns();
  shape.knots = spec.warp.empty() ? 0 : kKnotsPerWarpTerm * std::ssize(spec.warp) + 1;
  shape.shape_count = spec.shape_count;
  shape.shape_terms = spec.shapes.empty() ? 0 : spec.shape_terms.size(0);
  shape.weight_groups = spec.log_drift_sd ? 1 : 0;
  for (const SeriesSpec::LearnedTerm& learned : spec.terms)
    shape.weight_groups += std::ssize(learned.log_sds);
  offsets_.resize(shape.size());
}

void MixtureMap::add(int64_t row, const Parameter& parameter, double factor) {
  if (parameter.is_fixed()) {
    offsets_[row] += factor * parameter.value;
  } else {
    entries_.push_back({row, columns_.at(&parameter), factor});
  }
}

void MixtureMap::add_parts(const SeriesSpec& spec) {
  int64_t partial = 0;
  for (int64_t p = 0; p < shape.components; ++p) {
    const SeriesSpec::Component& part = spec.parts[p];
    add(shape.frequency(p), part.frequency);
    for (int64_t k = 1; k <= part.harmonics(); ++k, ++partial) {
      add(shape.log_sd(partial), part.log_sd);
      add(shape.log_sd(partial), part.profile.decay, -std::log(k));
      add(shape.log_sd(partial), part.profile.deviations[k - 1]);
      offsets_[shape.log_rate(partial)] = std::log(2 * part.order - 1) / 2;
      add(shape.log_rate(partial), part.log_length, -1);
      add(shape.log_rate(partial), part.profile.broadening, std::log(k));
    }
  }
}

void MixtureMap::add_variances(const SeriesSpec& spec) {
  const int64_t periodic = spec.variance_basis.periodic.columns();
  const SeriesSpec::Component noise{.follows_day = true};
  for (int64_t p = 0; p <= shape.components; ++p) {
    const SeriesSpec::Component& part = p < shape.components ? spec.parts[p] : noise;
    const std::vector<Parameter>& own = p < shape.components ? part.variance : spec.noise_variance;
    for (int64_t column = 0; column < shape.envelope_terms; ++column) {
      const auto cosine = static_cast<double>(std::max<int64_t>(0, column + 1 - periodic));
      const double share = 1 / (1 + std::pow(cosine / part.highest_cosine, 4));
      if (column < std::ssize(spec.shared_variance) && (cosine > 0 || part.follows_day))
        add(shape.envelope(column, p), spec.shared_variance[column], share);
      if (column < std::ssize(own)) add(shape.envelope(column, p), own[column], share);
    }
  }
}

void MixtureMap::add_warp(const SeriesSpec& spec) {
  for (int64_t knot = 0; knot < shape.knots; ++knot) {
    for (int64_t j = 1; j <= std::ssize(spec.warp); ++j)
      add(shape.log_speed(knot), spec.warp[j - 1],
          std::cos(kPi * static_cast<double>(j * knot) / static_cast<double>(shape.knots - 1)));
  }
}

void MixtureMap::add_shapes(const SeriesSpec& spec) {
  const auto terms = spec.shape_terms.accessor<double, 2>();
  const int64_t count = spec.shape_count;
  for (int64_t j = 0; j < terms.size(0); ++j) {
    for (int64_t i = 0; i < std::ssize(spec.shapes); ++i) {
      if (const double factor = terms[j][i / count]; factor != 0)
        add(shape.shape(j * count + i % count), spec.shapes[i], factor);
    }
  }
}

}  // namespace loeve
