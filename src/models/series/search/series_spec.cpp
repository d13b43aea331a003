#include "models/series/search/series_spec.hpp"

#include <map>
#include "core/small_product.hpp"
#include "models/series/search/mixture_map.hpp"

namespace loeve {
namespace {

/// `cosine_basis` on plain arrays, by Chebyshev's recurrence.
std::vector<double> plain_cosines(std::span<const double> points, int64_t first, int64_t count) {
  std::vector<double> table;
  table.reserve(points.size() * count);
  for (const double x : points.first(count > 0 ? points.size() : 0)) {
    const double fundamental = std::cos(kPi * std::clamp(x / (2 * kHalfRange) + 0.5, 0.0, 1.0));
    double before = fundamental;
    double value = 1;
    for (int64_t j = 0; j < first + count; ++j) {
      if (j >= first) table.push_back(value);
      before = std::exchange(value, 2 * fundamental * value - before);
    }
  }
  return table;
}

/// The columns of `spec.mean`, then the drift's, and then those of the terms: (n, p).
std::vector<double> mean_columns(const SeriesSpec& spec, const GroupedRows& design) {
  std::vector<Tensor> others;
  if (spec.mean.curve) others.push_back(spec.mean.curve->features(design.x()).contiguous());
  const size_t before_drift = others.size();
  for (const SeriesSpec::LearnedTerm& learned : spec.terms)
    others.push_back(design.columns_of(learned.term.effect));
  std::vector<MatrixView> views;
  views.reserve(others.size());
  int64_t most_columns = 3;
  for (const Tensor& one : others)
    most_columns +=
        views.emplace_back(MatrixView{one.data_ptr<double>(), one.size(0), one.size(1)}).columns;
  std::vector<double> table;
  table.reserve(design.x().size(0) * most_columns);
  for (int64_t row = 0; const double x : elements(design.x())) {
    if (spec.mean.constant_sd > 0) table.push_back(spec.mean.constant_sd);
    if (spec.mean.slope_sd > 0) table.push_back(spec.mean.slope_sd * x);
    for (size_t k = 0; k <= others.size(); ++k) {
      if (k == before_drift && spec.log_drift_sd) table.push_back(x);
      if (k == others.size()) break;
      const double* values = &views[k].at(row, 0);
      table.insert(table.end(), values, values + views[k].columns);
    }
    ++row;
  }
  return table;
}

SeriesProblem problem_of(const SeriesSpec& spec, const MixtureShape& shape,
                         const GroupedRows& design) {
  const SeriesRows rows = design.plain();
  const auto& [periodic, cosines] = spec.variance_basis;
  SeriesProblem::Bases bases{.envelope = plain_cosines(rows.x, 1, cosines),
                             .shapes = plain_cosines(rows.x, 0, shape.shape_terms)};
  if (!periodic.is_empty())
    bases.envelope = to_vector(at::cat(
        {periodic.at(design.x()), to_tensor(bases.envelope).view({rows.size(), cosines})}, 1));
  if (shape.knots > 0) bases.warp = to_vector(warp_basis(design.x(), shape.knots));
  const std::vector<double> basis = mean_columns(spec, design);
  const int64_t width = std::ssize(basis) / rows.size();
  bases.weight_profiles.resize((1 + shape.weight_groups) * width);
  int64_t first = std::ssize(spec.mean.roles(1));
  std::fill_n(bases.weight_profiles.begin(), first, 1);
  int64_t row = 0;
  if (spec.log_drift_sd) bases.weight_profiles[++row * width + first++] = 1;
  for (const SeriesSpec::LearnedTerm& learned : spec.terms) {
    std::ranges::copy(to_vector(learned.term.sds.square()), bases.weight_profiles.begin() + first);
    for (int64_t group = 0; group < std::ssize(learned.log_sds); ++group)
      std::ranges::copy(to_vector(learned.profiles[group]),
                        bases.weight_profiles.begin() + ++row * width + first);
    first += learned.term.sds.size(0);
  }
  return {shape, rows, basis, std::move(bases)};
}

/// A spec as it stands, on some rows.
struct Posed {
  Posed(const SeriesSpec& spec, const GroupedRows& design)
      : map(spec), problem(problem_of(spec, map.shape, design)), slopes(map.shape.size()) {
    map.apply(map.values, numbers);
  }

  /// The likelihood of the free parameters.
  double operator()(std::span<const double> point, std::span<double> gradient) {
    map.apply(point, numbers);
    const double loss = problem.loss(numbers, gradient.empty() ? gradient : slopes);
    if (!gradient.empty()) map.apply_transposed(slopes, gradient);
    return loss;
  }

  MixtureMap map;
  SeriesProblem problem;
  std::vector<double> numbers;
  std::vector<double> slopes;
};

std::vector<double> values_of(const std::vector<Parameter>& list) {
  std::vector<double> values(list.size());
  std::ranges::transform(list, values.begin(), &Parameter::value);
  return values;
}

Moments as_tensors(const RowPredictions& predictions) {
  return {to_tensor(predictions.mean), to_tensor(predictions.variance)};
}

}  // namespace

std::vector<Parameter*> SeriesSpec::parameters() {
  std::vector<Parameter*> all = {&log_noise};
  const auto append = [&](std::vector<Parameter>& list) {
    for (Parameter& parameter : list) all.push_back(&parameter);
  };
  for (Component& part : parts) {
    all.insert(all.end(), {&part.log_sd, &part.log_length, &part.frequency, &part.profile.decay,
                           &part.profile.broadening});
    append(part.profile.deviations);
  }
  for (std::vector<Parameter>* list : variance_weights()) append(*list);
  append(warp);
  append(shapes);
  if (log_drift_sd) all.push_back(&*log_drift_sd);
  for (LearnedTerm& learned : terms) append(learned.log_sds);
  std::erase_if(all, std::mem_fn(&Parameter::is_fixed));
  return all;
}

bool SeriesSpec::is_costly(const GroupedRows& design) const {
  return seasonality() != nullptr &&
         seasonality()->width() * design.x().size(0) > series::kCostlyEntries;
}

double SeriesSpec::tolerance_factor(const GroupedRows& design) const {
  return std::max(is_costly(design) ? series::kCostlyTolerance : 1.0,
                  static_cast<double>(design.x().size(0)) / series::kRowsForTolerance);
}

Objective SeriesSpec::likelihood(const GroupedRows& design) const {
  return Posed(*this, design);
}

std::vector<GroupedRows::Innovations> SeriesSpec::innovations(const GroupedRows& design) const {
  Posed posed(*this, design);
  return design.by_group(
      to_tensor(posed.problem.innovations(posed.numbers)).view({design.x().size(0), -1}));
}

std::pair<Moments, double> SeriesSpec::leave_one_out(const GroupedRows& design) const {
  Posed posed(*this, design);
  const auto [predictions, loss] = posed.problem.leave_one_out(posed.numbers);
  return {as_tensors(predictions), loss - log_prior_of(SeriesSpec(*this).parameters())};
}

Moments SeriesSpec::predict(const GroupedRows& design, std::span<const int64_t> hidden) const {
  Posed posed(*this, design);
  return as_tensors(posed.problem.predict(posed.numbers, hidden));
}

std::vector<ColumnScore> SeriesSpec::score(const GroupedRows& design, const Tensor& columns) const {
  Posed posed(*this, design);
  return posed.problem.score(posed.numbers, elements(columns.contiguous()));
}

std::pair<SeriesMixture, Noise> SeriesSpec::mixture_and_noise() const {
  const MixtureMap map(*this);
  const MixtureShape& shape = map.shape;
  std::vector<double> flat;
  map.apply(map.values, flat);
  const Tensor numbers = to_tensor(flat);

  SeriesMixture mixture;
  std::vector<int64_t> owners;
  std::vector<double> frequencies;
  for (const MixtureShape::Partial& partial : shape.partials) {
    mixture.orders.push_back(partial.order);
    mixture.cycles.push_back(parts[partial.component].cycle);
    owners.push_back(partial.component);
    frequencies.push_back(static_cast<double>(partial.multiple) *
                          flat[shape.frequency(partial.component)]);
  }
  const Tensor gains = numbers.slice(0, shape.envelope(), shape.log_speed())
                           .view({shape.envelope_terms, shape.components + 1});
  const PeriodicVariance& periodic = variance_basis.periodic;
  const Tensor periodic_variances = gains.slice(0, 0, periodic.columns());
  const Tensor envelopes = gains.slice(0, periodic.columns());
  mixture.periodic_variance = periodic.times(periodic_variances.index_select(1, to_tensor(owners)));
  mixture.log_sd = numbers.slice(0, shape.log_sd(), shape.log_rate());
  mixture.rate = numbers.slice(0, shape.log_rate(), shape.frequency()).exp();
  mixture.frequency = to_tensor(frequencies);
  mixture.envelope = envelopes.index_select(1, to_tensor(owners));
  mixture.speed = numbers.slice(0, shape.log_speed(), shape.shape()).exp();
  mixture.shapes = numbers.slice(0, shape.shape(), shape.log_weight_sd())
                       .view({shape.shape_terms, shape.shape_count});

  return {mixture,
          {numbers[MixtureShape::kLogNoise].clone(),
           envelopes.select(1, -1).clone(at::MemoryFormat::Contiguous), nullptr,
           periodic.times(periodic_variances.slice(1, -1))}};
}

FittedProcess SeriesSpec::member(double spacing) const {
  const auto [mixture, noise] = mixture_and_noise();
  FittedProcess result{.kernel = std::make_shared<SeriesMixtureKernel>(mixture, spacing),
                       .noise = noise};
  result.log_prior = log_prior_of(SeriesSpec(*this).parameters());
  result.mean = mean;
  if (log_drift_sd) result.mean.slope_sd = std::exp(log_drift_sd->value);
  for (const LearnedTerm& learned : terms) {
    Tensor& sds = result.mean.terms.emplace_back(learned.term).sds;
    for (int64_t group = 0; group < std::ssize(learned.log_sds); ++group)
      sds = (sds.square() + learned.profiles[group] * std::exp(2 * learned.log_sds[group].value))
                .sqrt();
  }
  return result;
}

Structure SeriesSpec::structure(const GroupedRows& design) const {
  SeriesSpec spec = *this;
  const std::vector<Parameter*> free = spec.parameters();
  const auto sd_of = [&](const Parameter& frequency) {
    const auto place = std::ranges::find(free, &frequency) - free.begin();
    const Objective posterior = with_prior(free, likelihood(design));
    const double shift = frequency.step / 100;
    double curvature = 0;
    for (const double side : {-1.0, 1.0}) {
      std::vector<double> point = gather(free);
      std::vector<double> gradient(point.size());
      point[place] += side * shift;
      posterior(point, gradient);
      curvature += side * gradient[place] / (2 * shift);
    }
    return curvature > 0 ? 1 / std::sqrt(curvature) : 0;
  };
  const Tensor speeds = warp.empty() ? Tensor() : warp_speeds(to_tensor(values_of(warp)));
  const double speed = warp.empty() ? 1 : mean_speed(speeds);
  Structure found;
  for (const Component& part : spec.parts) {
    if (!part.is_peak() || found.cycles.contains(part.cycle)) continue;
    const bool is_fixed = part.frequency.is_fixed();
    // A warp bends an exact period between the rows, but it is still that period's cycle.
    found.cycles[part.cycle] = {std::abs(part.frequency.value) * (is_fixed ? 1 : speed), is_fixed,
                                is_fixed ? 0 : sd_of(part.frequency) * speed};
    if (drifts())
      found.cycles[part.cycle].drift = {number(speeds[0]) / speed, number(speeds[-1]) / speed};
  }
  for (const auto& [cycle, frequency] : frequencies()) {
    Structure::Cycle& one =
        found.cycles.try_emplace(cycle, Structure::Cycle{frequency, true}).first->second;
    const CycleTest& test = cycles.at(cycle);
    if (test.gain) one.evidence = *test.gain - test.cost;
    // A peak that loses its phase within half a turn has gained as a smooth memory, not as a cycle.
    const auto part = std::ranges::find(parts, cycle, &Component::cycle);
    if (part != parts.end() && part->kind == Component::kPeak &&
        frequency * std::exp(part->log_length.value) < kPi)
      one.evidence = 0;
    one.is_given = test.is_given;
  }
  return found;
}

const Periodic* SeriesSpec::seasonality() const {
  if (has_day_types()) return effect<DayTypes>();
  return effect<DeterministicSeasonality>();
}

std::vector<std::vector<Parameter>*> SeriesSpec::variance_weights() {
  std::vector lists = {&shared_variance, &noise_variance};
  for (Component& part : parts) lists.push_back(&part.variance);
  return lists;
}

void SeriesSpec::note_gains(const SeriesSpec& before) {
  for (size_t cycle = before.cycles.size(); cycle < cycles.size(); ++cycle)
    cycles[cycle].gain = before.objective - objective;
}

std::map<int64_t, double> SeriesSpec::frequencies() const {
  std::map<int64_t, double> all;
  for (const Component& part : parts) {
    if (part.is_peak()) all.emplace(part.cycle, std::abs(part.frequency.value));
  }
  for (const LearnedTerm& learned : terms) {
    if (const auto* periodic = learned.term.as<Periodic>())
      all.emplace(periodic->role().index, periodic->frequency());
  }
  return all;
}

int64_t SeriesSpec::cycle_states() const {
  int64_t states = 0;
  for (const Component& part : parts)
    states += part.is_peak() ? 2 * part.harmonics() * part.order : 0;
  return states;
}

}  // namespace loeve
