#include "models/evolutionary/signal_learner.hpp"

#include <bit>

#include "core/fail.hpp"
#include "gp/search/pseudo_observations.hpp"
#include "models/evolutionary/base/clicks.hpp"
#include "models/evolutionary/base/lattice_fit.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/noise_floor.hpp"
#include "models/evolutionary/observed_kernel.hpp"
#include "models/evolutionary/stochastic_em.hpp"

namespace loeve {
namespace {

int64_t hop_for(int64_t cells) {
  using namespace evolutionary;
  return std::clamp(static_cast<int64_t>(std::bit_floor<uint64_t>(cells / kFewestKnots)),
                    kShortestHop, kLongestHop);
}

banded::Cascade mean_of(const banded::LatticeData& data) {
  return banded::LatticePosterior(data).mean();
}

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

}  // namespace

SignalLearner::SignalLearner(TrainingData data, MeanPrior mean, double margin_cells,
                             const Context& context)
    : context_(context),
      data_(std::move(data)),
      mean_(std::move(mean)),
      grid_(CellGrid::of(data_.rows.x(), data_.sampling.step).value()),
      cells_(grid_.nearest(data_.rows.x())[-1].item<int64_t>() + 1),

      margin_(margin_cells * grid_.step) {
  using namespace evolutionary;
  const bool seeks_clicks = data_.observation.is_robust && !sites_of(data_, false).has_intervals();
  if (seeks_clicks) keep_lone_discounts(data_);
  // The order grows, since a high one would learn the first, poor filling by heart.
  banded::Cascade cascade = {{banded::Knots(1, 1), {0.0}, {}}};
  for (const int64_t order : kFirstOrders) cascade = mean_of(improved(cascade, order));
  if (drop_unsteady_lines(cascade)) cascade = mean_of(improved(cascade, kFirstOrders.back()));
  for (int round = 0; seeks_clicks && round < kClickRounds && discount_clicks(cascade); ++round)
    cascade = mean_of(improved(cascade, kFirstOrders.back()));
  if (seeks_clicks && context.options.noise != "robust")
    data_.observation.is_robust = any_true(data_.wild_sds != 0);
  if (data_.rows.size() < cells_ || data_.rows.has_errors())
    cascade = mean_of(improved(cascade, kMostOrder));
  const banded::LatticeData base = improved(cascade, kMostOrder);
  mean_.size_cycles(weights_);

  fold_ = split_like_gaps(data_.rows, grid_);
  tested_ = record(fold_.training, fold_.wanted(), {});
  base_.whole = mean_of(base);
  base_.tested = mean_of(fitted(*tested_, base_.whole, {}));
  noise_ = noise_floor(base_.whole, grid_, cells_);
  describe(base);
}

banded::LatticeData SignalLearner::improved(const banded::Cascade& cascade, int64_t order) {
  FittedProcess so_far = member(cascade);
  so_far.condition(data_.rows);
  fitted_mean_ = so_far.mean;
  weights_ = so_far.weights;
  whole_ = record(data_.rows, {}, {});
  return fitted(*whole_, cascade, {order});
}

bool SignalLearner::drop_unsteady_lines(const banded::Cascade& cascade) {
  const auto is_on_trial = [&](const MeanTerm& term) {
    const Role role = term.effect->role();
    return role.kind == Role::kCycle && mean_.structure.cycles.at(role.index).evidence;
  };
  std::vector<MeanTerm>& terms = mean_.basis.terms;
  if (std::ranges::none_of(terms, is_on_trial)) return false;
  FittedProcess so_far = member(cascade);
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

bool SignalLearner::discount_clicks(const banded::Cascade& cascade) {
  const Tensor cells = grid_.nearest(data_.rows.x());
  const Tensor mean = fitted_mean_.basis(data_.rows.points()).mv(weights_.beta);
  const Tensor recorded = data_.rows.y() - mean;
  Tensor filled = to_tensor(whole_->filled(cascade).mean());
  const Tensor with_clicks = filled.index_put({cells}, recorded);
  const auto [others, variance] =
      banded::suspects_of_clicks(cascade, elements(filled), elements(with_clicks));
  PseudoObservations sites = sites_of(data_, true);
  sites.update({to_tensor(others).take(cells) + mean, to_tensor(variance).take(cells)},
               /*seeks_wild_rows=*/true);
  const bool has_changed = any_true((sites.wild_sds() != 0) != (data_.wild_sds != 0));
  data_.rows = sites.rows();
  data_.wild_sds = sites.wild_sds();
  return has_changed;
}

void SignalLearner::describe(const banded::LatticeData& base) {
  const banded::LatticePosterior posterior(base);
  FittedProcess observed = member(base_.whole);
  observed.name = "base";
  observed.condition(data_.rows);
  Random random{0};
  const std::vector<double> values = whole_->filled(base_.whole).draw(random);
  power_ = number(to_tensor(values).square().mean());
  observed.kernel = std::make_shared<ObservedKernel>(
      EvolutionaryKernel(grid_, base_.whole, data_.extent(), margin_),
      log_power_of(base_.whole, values), base);
  observed.noise = member(base_.whole, noise_).noise;
  spectrum_ = {observed, observed.log_likelihood - posterior.complexity(),
               posterior.log_bayes_factor()};
}

GappedRecord SignalLearner::record(const Rows& known, const Rows& wanted,
                                   const std::optional<Noise>& noise) const {
  const auto about_mean = [&](const Rows& rows) {
    if (rows.size() == 0) return rows;
    return rows.with(rows.y() - fitted_mean_.basis(rows.points()).mv(weights_.beta),
                     noise ? noise->of(rows).sqrt() : rows.error());
  };
  return {grid_, cells_, about_mean(known), about_mean(wanted)};
}

int64_t SignalLearner::affordable(int64_t order) const {
  using namespace evolutionary;
  const int64_t supported =
      std::max(cells_ / kCellsPerStage, std::min(kShortRecordStages, cells_ / kLeastCellsPerStage));
  return std::min({order, supported, std::max(kFewestStages, kStageBudget / cells_)});
}

banded::LatticeData SignalLearner::fitted(const GappedRecord& record, const banded::Cascade& start,
                                          const evolutionary::BaseKind& kind, uint64_t seed,
                                          double spread) const {
  if (context_.monitor.stop_requested()) throw Interrupted();
  context_.monitor.progress("learning the base", 0, 0, std::nan(""));
  Random random{static_cast<uint64_t>(kind.order), seed};
  const auto knots =
      banded::Knots::over(cells_, std::llround(kind.hops * static_cast<double>(hop_for(cells_))));
  return (kind.is_bold ? banded::fit_bold_lattice : banded::fit_lattice)(
      knots, record.filled(start).draw(random, spread), record.trust(), affordable(kind.order));
}

Moments SignalLearner::held_out(const GappedRecord& record, const banded::Cascade& cascade) const {
  const Moments predicted = record.filled(cascade).predict();
  return {predicted.mean + fitted_mean_.basis(fold_.wanted().points()).mv(weights_.beta),
          predicted.variance};
}

FittedProcess SignalLearner::member(const banded::Cascade& cascade,
                                    const std::optional<Noise>& noise) const {
  FittedProcess result{
      .kernel = std::make_shared<EvolutionaryKernel>(grid_, cascade, data_.extent(), margin_),
      .mean = mean_.basis,
      .noise = noise.value_or(Noise{scalar_tensor(std::log(kExactVariance))})};
  result.noise.within = result.kernel;
  return result;
}

Candidate SignalLearner::candidate(const std::string& name, const Estimates& observed, double hops,
                                   uint64_t seed) const {
  using namespace evolutionary;
  Candidate result{.name = name,
                   .histories = {at::zeros({0}, kReal)},
                   .structure = mean_.structure,
                   .gap_prior = kGapPrior};
  const auto signal_in = [&](const banded::Cascade& cascade) {
    return noise_ ? without_noise(cascade, *noise_, grid_) : cascade;
  };
  const Tensor noise = member(observed.whole, noise_).noise.of(data_.rows);
  if (number(noise.median()) < kLoudNoise) {
    banded::Cascade signal = signal_in(observed.whole);
    if (noise_) {
      // The likelihood hardly sees the height of a peak above the noise, but draws do.
      const double power = number(member(signal).kernel->variance(data_.rows.x()).mean());
      for (double& log_sd : signal.back().log_sd) log_sd += std::log(power_ / power) / 2;
    }
    result.members = {member(signal, noise_)};
    result.held_out = {held_out(*tested_, observed.tested)};
    return result;
  }
  // Loud noise hides detail that the base finds in a draw of the signal.
  const auto sharpened = [&](const GappedRecord& noisy, const banded::Cascade& cascade) {
    return mean_of(fitted(noisy, signal_in(cascade), {.hops = hops}, seed, kSignalSpread));
  };
  const GappedRecord tested = record(fold_.training, fold_.wanted(), noise_);
  result.members = {member(sharpened(record(data_.rows, {}, noise_), observed.whole), noise_)};
  result.held_out = {held_out(tested, sharpened(tested, observed.tested))};
  return result;
}

Candidate SignalLearner::network_candidate(size_t index, int64_t steps) const {
  using namespace evolutionary;
  const EvolutionaryOptions& options = context_.options.evolutionary;
  const BaseKind& kind = kNetworkBases.at(index % kNetworkBases.size());
  const Estimates base{mean_of(fitted(*tested_, base_.tested, kind)),
                       mean_of(fitted(*whole_, base_.whole, kind))};
  const int64_t hop = std::max(
      {kShortestHop, hop_for(cells_) / 2, (cells_ + kMostNetworkKnots - 1) / kMostNetworkKnots});
  const uint64_t seed = Random{static_cast<uint64_t>(context_.options.seed), index}.bits();
  EvolutionaryNetwork network(
      {cells_, hop, options.order > 0 ? options.order : affordable(kNetworkOrder),
       static_cast<double>(hop) * kShortestPeriod, seed},
      options);

  const std::string name = fmt::format("evolutionary network {}", index + 1);
  const EmResult tested = train_by_em(
      network, {name, seed, *tested_, base.tested, (steps - 1) / kStepsInRound + 1, true},
      context_);
  Estimates found = base;
  double prior = 0;
  if (tested.best_round == 0) {
    network.silence();
  } else {
    found.tested = cascade_of(base.tested, network);
    prior = train_by_em(network,
                        {name + ", on all rows", seed + 1, *whole_, base.whole,
                         tested.best_round / kRoundsForFinalRound + 1, false},
                        context_)
                .prior;
    found.whole = cascade_of(base.whole, network);
  }
  Candidate result = candidate(name, found, std::min(kind.hops, 1.0), seed);
  result.members[0].network = network.archived();
  result.members[0].log_prior = -prior;
  result.histories = {tested.history};
  return result;
}

std::vector<Candidate> SignalLearner::candidates(int64_t steps) const {
  std::vector<Candidate> all(context_.options.evolutionary.networks + 1);
  context_.share_out(all.size(), [&](size_t i) {
    all[i] = i + 1 < all.size() ? network_candidate(i, steps) : candidate("base", base_, 1, 0);
  });
  return all;
}

}  // namespace loeve
