#include "models/evolutionary/signal_learner.hpp"

#include <bit>

#include "core/fail.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/evolutionary_kernel.hpp"
#include "models/evolutionary/stochastic_em.hpp"

namespace loeve {
namespace {

int64_t hop_for(int64_t cells) {
  using namespace evolutionary;
  return std::clamp(static_cast<int64_t>(std::bit_floor<uint64_t>(cells / kFewestKnots)),
                    kShortestHop, kLongestHop);
}

}  // namespace

SignalLearner::SignalLearner(const TrainingData& data, MeanPrior mean, double margin_cells,
                             const Context& context)
    : context_(context),
      rows_(data.rows),
      mean_(std::move(mean)),
      grid_(CellGrid::of(rows_.x(), data.sampling.step).value()),
      cells_(grid_.nearest(rows_.x())[-1].item<int64_t>() + 1),
      knots_(banded::Knots::over(cells_, hop_for(cells_))),
      extent_(data.extent()),
      margin_(margin_cells * grid_.step),
      fold_(split_like_gaps(rows_, grid_)),
      first_({{banded::Knots(1, 1), {0.0}, {}}}) {
  // The mean is found under white noise, and again under the filter that this leads to.
  // Meanwhile the order grows, since a high one would learn the first, poor filling by heart.
  NormalEquations::Weights weights;
  for (const auto& shares : {std::array{1 / 16.0, 1 / 4.0, 1 / 2.0}, {1, 1, 1}}) {
    FittedProcess so_far = member(first_);
    so_far.condition(fold_.training);
    weights = so_far.weights;
    take_out_mean(weights.beta);
    for (const double share : shares) {
      banded::Locality locality = in_cells(evolutionary::kFirstEstimate);
      locality.order = std::llround(share * static_cast<double>(locality.order));
      first_ = estimate(*tested_, first_, locality, 1);
    }
  }
  mean_.size_cycles(weights);
}

void SignalLearner::take_out_mean(const Tensor& weights) {
  const auto about_mean = [&](const Rows& rows) {
    return rows.with(rows.y() - mean_.basis.basis(rows.points()).mv(weights), rows.error());
  };
  const Rows wanted = about_mean(fold_.wanted());
  wanted_mean_ = fold_.wanted().y() - wanted.y();
  tested_.emplace(grid_, cells_, about_mean(fold_.training), wanted);
  whole_.emplace(grid_, cells_, about_mean(rows_), Rows());
}

int64_t SignalLearner::affordable(int64_t order) const {
  using namespace evolutionary;
  return std::max(kFewestStages, std::min({order, cells_ / kCellsPerStage, kStageBudget / cells_}));
}

banded::Locality SignalLearner::in_cells(const banded::Locality& in_hops) const {
  const auto hop = static_cast<double>(knots_.hop());
  return {affordable(in_hops.order), hop * in_hops.envelope_width, hop * in_hops.spectrum_width,
          hop * in_hops.gain_width};
}

banded::Cascade SignalLearner::estimate(const GappedRecord& record, banded::Cascade start,
                                        const banded::Locality& locality, int rounds) const {
  Random random{static_cast<uint64_t>(locality.order)};
  for (int round = 0; round < rounds; ++round) {
    if (context_.monitor.stop_requested()) throw Interrupted();

    start = local_burg(knots_, record.filled(start).draw(random), record.trust(), locality);
  }
  return start;
}

SignalLearner::Estimates SignalLearner::estimates(const banded::Locality& locality) const {
  const banded::Cascade tested =
      estimate(*tested_, first_, locality, evolutionary::kClassicalRounds);
  return {tested, estimate(*whole_, tested, locality, 1)};
}

Moments SignalLearner::held_out(const banded::Cascade& cascade) const {
  const Moments predicted = tested_->filled(cascade).predict();
  return {predicted.mean + wanted_mean_, predicted.variance};
}

Moments SignalLearner::first_prediction() const {
  return held_out(first_);
}

FittedProcess SignalLearner::member(const banded::Cascade& cascade) const {
  const auto kernel = std::make_shared<EvolutionaryKernel>(grid_, cascade, extent_, margin_);
  return {.kernel = kernel,
          .mean = mean_.basis,
          .noise = {.log_sd = scalar_tensor(std::log(kExactVariance)), .within = kernel}};
}

Candidate SignalLearner::candidate(const std::string& name, const Estimates& found) const {
  return {.name = name,
          .members = {member(found.whole)},
          .held_out = {held_out(found.tested)},
          .histories = {at::zeros({0}, kReal)},
          .structure = mean_.structure,
          .gap_prior = evolutionary::kGapPrior};
}

Candidate SignalLearner::classical_candidate() const {
  return candidate("local autoregression", estimates(in_cells(evolutionary::kClassicalEstimate)));
}

Candidate SignalLearner::network_candidate(size_t index, int64_t steps) const {
  using namespace evolutionary;
  const EvolutionaryOptions& options = context_.options.evolutionary;
  const NetworkKind& kind = kNetworkKinds.at(index % kNetworkKinds.size());
  const Estimates base = estimates(in_cells(kind.base));
  const int64_t hop = std::max(knots_.hop(), (cells_ + kMostNetworkKnots - 1) / kMostNetworkKnots);
  const uint64_t seed = Random{static_cast<uint64_t>(context_.options.seed), index}.bits();
  EvolutionaryNetwork network(
      {cells_, hop, options.order > 0 ? options.order : affordable(kNetworkOrder),
       static_cast<double>(hop) * kind.shortest_period, seed},
      options);

  const std::string name = fmt::format("evolutionary network {}", index + 1);
  const EmResult tested = train_by_em(
      network, {name, seed, *tested_, base.tested, (steps - 1) / kStepsInRound + 1, true},
      context_);
  const banded::Cascade stopped = cascade_of(base.tested, network);
  const EmResult whole = train_by_em(network,
                                     {name + ", on all rows", seed + 1, *whole_, base.whole,
                                      tested.best_round / kRoundsForFinalRound + 1, false},
                                     context_);
  Candidate result = candidate(name, {stopped, cascade_of(base.whole, network)});
  result.members[0].network = network.archived();
  result.members[0].log_prior = -whole.prior;
  result.histories = {tested.history};
  return result;
}

std::vector<Candidate> SignalLearner::network_candidates(int64_t steps) const {
  std::vector<Candidate> candidates(context_.options.evolutionary.networks);
  context_.share_out(candidates.size(),
                     [&](size_t i) { candidates[i] = network_candidate(i, steps); });
  return candidates;
}

}  // namespace loeve
