#include "models/evolutionary/base_learner.hpp"

#include <bit>

#include "core/fail.hpp"
#include "models/evolutionary/base/clicks.hpp"
#include "models/evolutionary/base/lattice_fit.hpp"
#include "models/evolutionary/noise_floor.hpp"
#include "models/evolutionary/observed_kernel.hpp"

namespace loeve {
namespace {

PseudoObservations sites_of(const TrainingData& data, bool is_robust) {
  ObservationModel model = data.observation;
  model.is_robust = is_robust;
  return {data.recorded, model, data.scaling.y, data.rows.size()};
}

/// A burst is wild to a stationary model, so only its lone wild rows are a start for these.
void keep_lone_discounts(TrainingData& data) {
  const Tensor is_wild = (data.wild_sds != 0).to(kReal);
  const int64_t reach = evolutionary::kRowsAboutLoneClick;
  const Tensor near = at::constant_pad_nd(is_wild, {reach, reach}).unfold(0, 2 * reach + 1, 1);
  data.wild_sds = data.wild_sds * (near.sum(1) == 1);
  data.rows = data.rows.with(data.rows.y(), at::where(data.wild_sds != 0, data.rows.error(),
                                                      sites_of(data, false).rows().error()));
}

/// The stationary filter of two stages that runs of three rows show. Where only every other cell
/// has a row, a frequency and its alias fit alike, so the first filling must come from elsewhere.
banded::Cascade first_cascade(const Rows& rows, const CellGrid& grid) {
  const Tensor cells = grid.nearest(rows.x());
  const Tensor runs = rows.y().unfold(0, 3, 1).index_select(
      0, where_true(cells.slice(0, 2) - cells.slice(0, 0, -2) == 2));
  banded::LatticeFilter filter{banded::Knots(1, 1), {0.0}, {}};
  Tensor forward = runs;
  Tensor backward = runs;
  while (runs.size(0) >= evolutionary::kFewestRuns && forward.size(1) > 1) {
    const Tensor f = forward.slice(1, 1);
    const Tensor b = backward.slice(1, 0, -1);
    const double correlation = number(
        (2 * (f * b).sum() / (f.square() + b.square()).sum())
            .nan_to_num()
            .clamp(-evolutionary::kMostFirstCorrelation, evolutionary::kMostFirstCorrelation));
    filter.sinh.push_back(std::sinh(std::atanh(correlation)));
    forward = f - correlation * b;
    backward = b - correlation * f;
  }
  return {filter};
}

}  // namespace

BaseLearner::BaseLearner(TrainingData data, MeanPrior mean, double margin_cells,
                         const Context& context, bool is_piece)
    : context_(context),
      data_(std::move(data)),
      mean_(std::move(mean)),
      grid_(CellGrid::of(data_.rows.x(), data_.sampling.step).value()),
      cells_(grid_.nearest(data_.rows.x()).max().item<int64_t>() + 1),
      is_piece_(is_piece),
      hop_(is_piece ? evolutionary::kPieceHop
                    : std::clamp(static_cast<int64_t>(
                                     std::bit_floor<uint64_t>(cells_ / evolutionary::kFewestKnots)),
                                 evolutionary::kShortestHop, evolutionary::kLongestHop)),
      margin_(margin_cells * grid_.step),
      cascade_(first_cascade(data_.rows, grid_)) {
  using namespace evolutionary;
  PseudoObservations sites = sites_of(data_, data_.observation.is_robust);
  const bool has_limits = data_.is_series() && data_.recorded.limits().defined();
  const bool seeks_clicks =
      data_.is_series() && data_.observation.is_robust && (has_limits || !sites.has_intervals());
  if (seeks_clicks) keep_lone_discounts(data_);
  if (has_limits) data_.rows = sites.rows();
  // The order grows, since a high one would learn the first, poor filling by heart.
  for (const int64_t order : kFirstOrders) {
    improve(order);
    for (int round = 0; has_limits && round < kLimitRounds; ++round) {
      update_sites(sites, /*seeks_clicks=*/false);
      improve(order);
    }
  }
  if (drop_unsteady_lines()) improve(kFirstOrders.back());
  for (int round = 0; seeks_clicks && round < kClickRounds && update_sites(sites, true); ++round)
    improve(kFirstOrders.back());
  if (seeks_clicks && context.options.noise != "robust")
    data_.observation.is_robust = any_true(data_.wild_sds != 0);
  if (data_.rows.size() < cells_ * std::ssize(data_.rows.curves()) || data_.rows.has_errors())
    improve(kMostOrder);
  if (has_limits) update_sites(sites, /*seeks_clicks=*/false);
  improve(kMostOrder);
  if (has_limits) update_sites(sites, /*seeks_clicks=*/false);
  mean_.size_cycles(with_mean_.weights);
  noise_ = noise_floor(cascade_, grid_, cells_);
}

void BaseLearner::improve(int64_t order) {
  with_mean_ = member(cascade_);
  with_mean_.condition(data_.rows);
  base_ = fitted(records(data_.rows, /*has_noise=*/false), cascade_, {order});
  cascade_ = banded::LatticePosterior(*base_).mean();
}

bool BaseLearner::drop_unsteady_lines() {
  const auto is_on_trial = [&](const MeanTerm& term) {
    const Role role = term.effect->role();
    return role.kind == Role::kCycle && mean_.structure.cycles.at(role.index).evidence;
  };
  std::vector<MeanTerm>& terms = mean_.basis.terms;
  if (std::ranges::none_of(terms, is_on_trial)) return false;
  FittedProcess so_far = member(cascade_);
  so_far.condition(data_.rows);
  const Tensor squares = so_far.weights.beta.square() / so_far.weights.root.square().sum(1);
  for (size_t i = terms.size(); i-- > 0;) {
    const int64_t width = terms[i].effect->width();
    if (!is_on_trial(terms[i]) ||
        number(squares.narrow(0, so_far.mean.first_column(i, 1), width).sum()) >
            evolutionary::kLeastLineSquare + static_cast<double>(2 * width))
      continue;
    terms.erase(terms.begin() + static_cast<ptrdiff_t>(i));
  }
  std::erase_if(mean_.structure.cycles, [&](const auto& cycle) {
    return std::ranges::none_of(terms, [&](const MeanTerm& term) {
      return term.effect->role() == Role{Role::kCycle, cycle.first};
    });
  });
  return terms.size() < so_far.mean.terms.size();
}

bool BaseLearner::update_sites(PseudoObservations& sites, bool seeks_clicks) {
  const Tensor cells = grid_.nearest(data_.rows.x());
  const Tensor mean = mean_at(data_.rows.points());
  const Tensor& limits = data_.recorded.limits();
  const Tensor was_wild = data_.wild_sds != 0;
  for (int sweep = 0; sweep < (limits.defined() ? evolutionary::kLimitSweeps : 1); ++sweep) {
    const GappedRecord whole = record(data_.rows);
    const GappedRecord::Filled filled = whole.filled(cascade_);
    const Tensor recorded = data_.rows.y() - mean;
    Moments others =
        without_own_rows(filled.at(cells), recorded, data_.rows.error().square() + kExactVariance);
    const bool seeks = seeks_clicks && sweep == 0;
    if (seeks) {
      const Tensor with_clicks = to_tensor(filled.mean()).index_put({cells}, recorded);
      const auto [expected, variance] =
          banded::suspects_of_clicks(cascade_, filled.mean(), elements(with_clicks));
      const Tensor is_limit = limits.defined() ? limits != 0 : at::zeros_like(was_wild);
      others = {at::where(is_limit, others.mean, to_tensor(expected).take(cells)),
                at::where(is_limit, others.variance, to_tensor(variance).take(cells))};
    }
    sites.update({others.mean + mean, others.variance}, seeks);
    data_.rows = sites.rows();
  }
  data_.wild_sds = sites.wild_sds();
  return any_true((data_.wild_sds != 0) != was_wild);
}

ObservedSpectrum BaseLearner::spectrum() const {
  const banded::LatticePosterior posterior(base_.value());
  FittedProcess observed = member(cascade_);
  observed.name = "base";
  observed.condition(data_.rows);
  Random random{0};
  const std::vector<double> values = record(data_.rows.curves()[0]).filled(cascade_).draw(random);
  observed.kernel =
      std::make_shared<ObservedKernel>(EvolutionaryKernel(grid_, cascade_, data_.extent(), margin_),
                                       log_power_of(cascade_, values), base_);
  observed.noise = member(cascade_, noise_).noise;
  return {observed, observed.log_likelihood - posterior.complexity(), posterior.log_bayes_factor()};
}

Tensor BaseLearner::mean_at(const Points& points) const {
  return with_mean_.basis(points).mv(with_mean_.weights.beta);
}

GappedRecord BaseLearner::record(const Rows& known, const Rows& wanted, bool has_noise) const {
  const auto about_mean = [&](const Rows& rows) {
    if (rows.size() == 0) return rows;
    return rows.with(rows.y() - mean_at(rows.points()),
                     has_noise ? noise_.value().of(rows).sqrt() : rows.error());
  };
  return {grid_, cells_, about_mean(known), about_mean(wanted)};
}

std::vector<GappedRecord> BaseLearner::records(const Rows& rows, bool has_noise) const {
  std::vector<GappedRecord> all;
  for (const Rows& curve : rows.curves()) all.push_back(record(curve, {}, has_noise));
  return all;
}

int64_t BaseLearner::affordable(int64_t order) const {
  using namespace evolutionary;
  const int64_t supported =
      std::max(cells_ / kCellsPerStage, std::min(kShortRecordStages, cells_ / kLeastCellsPerStage));
  return std::min({order, supported,
                   std::max(kFewestStages, kStageBudget / std::max(cells_, data_.rows.size()))});
}

banded::LatticeData BaseLearner::fitted(std::span<const GappedRecord> records,
                                        const banded::Cascade& start,
                                        const evolutionary::BaseKind& kind, uint64_t seed,
                                        double spread) const {
  if (context_.monitor.stop_requested()) throw Interrupted();
  context_.monitor.progress("learning the base", 0, 0, std::nan(""));
  Random random{static_cast<uint64_t>(kind.order), seed};
  std::vector<Tensor> values;
  std::vector<Tensor> trust;
  for (const GappedRecord& record : records) {
    values.push_back(to_tensor(record.filled(start).draw(random, spread)));
    trust.push_back(to_tensor(record.trust()));
  }
  return (kind.is_bold                                         ? banded::fit_bold_lattice
          : is_piece_ && kind.order < evolutionary::kMostOrder ? banded::fit_quick_lattice
                                                               : banded::fit_lattice)(
      banded::Knots::over(cells_, std::llround(kind.hops * static_cast<double>(hop_))),
      {to_vector(at::stack(values, 1)), to_vector(at::stack(trust, 1)), std::ssize(records)},
      affordable(kind.order));
}

banded::Cascade BaseLearner::refitted(std::span<const GappedRecord> records,
                                      const banded::Cascade& start,
                                      const evolutionary::BaseKind& kind) const {
  return banded::LatticePosterior(fitted(records, start, kind)).mean();
}

FittedProcess BaseLearner::member(const banded::Cascade& cascade,
                                  const std::optional<Noise>& noise) const {
  FittedProcess result{
      .kernel = std::make_shared<EvolutionaryKernel>(grid_, cascade, data_.extent(), margin_),
      .mean = mean_.basis,
      .noise = noise.value_or(Noise{scalar_tensor(std::log(kExactVariance))})};
  result.noise.within = result.kernel;
  return result;
}

bool BaseLearner::has_loud_noise() const {
  return noise_ && number(noise_->of(data_.rows).median()) >= evolutionary::kLoudNoise;
}

banded::Cascade BaseLearner::signal_in(const banded::Cascade& observed, const Rows& rows,
                                       double hops, uint64_t seed) const {
  if (!noise_) return observed;
  banded::Cascade signal = without_noise(observed, *noise_, grid_);
  if (!has_loud_noise()) return signal;
  return banded::LatticePosterior(fitted(records(rows, /*has_noise=*/true), signal,
                                         {.hops = hops, .is_bold = is_piece_}, seed,
                                         evolutionary::kSignalSpread))
      .mean();
}

Candidate BaseLearner::candidate(const std::string& name, const banded::Cascade& observed,
                                 double hops, uint64_t seed) const {
  return {.name = name,
          .members = {member(signal_in(observed, data_.rows, hops, seed), noise_)},
          .histories = {at::zeros({0}, kReal)},
          .structure = mean_.structure,
          .gap_prior = evolutionary::kGapPrior};
}

}  // namespace loeve
