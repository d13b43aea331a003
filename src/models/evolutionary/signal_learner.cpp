#include "models/evolutionary/signal_learner.hpp"

#include "models/evolutionary/bridging.hpp"
#include "models/evolutionary/stochastic_em.hpp"

namespace loeve {

SignalLearner::SignalLearner(TrainingData data, MeanPrior mean, double margin_cells,
                             const Context& context)
    : context_(context),
      base_(std::move(data), std::move(mean), margin_cells, context),
      spectrum_(base_.spectrum()),
      fold_(split_like_gaps(base_.data().rows, base_.grid())),
      tested_(base_.record(fold_.training, fold_.wanted())),
      whole_(base_.record(base_.data().rows)),
      tested_base_(base_.refitted({&tested_, 1}, base_.cascade(), {})) {}

Moments SignalLearner::held_out(const GappedRecord& record, const banded::Cascade& cascade) const {
  const Moments predicted = record.filled(cascade).predict();
  return {predicted.mean + base_.mean_at(fold_.wanted().points()), predicted.variance};
}

Candidate SignalLearner::candidate(const std::string& name, const Estimates& observed, double hops,
                                   uint64_t seed) const {
  Candidate result = base_.candidate(name, observed.whole, hops, seed);
  result.held_out = {
      base_.has_loud_noise()
          ? held_out(base_.record(fold_.training, fold_.wanted(), /*has_noise=*/true),
                     base_.signal_in(observed.tested, fold_.training, hops, seed))
          : held_out(tested_, observed.tested)};
  return result;
}

Candidate SignalLearner::network_candidate(size_t index, int64_t steps) const {
  using namespace evolutionary;
  const EvolutionaryOptions& options = context_.options.evolutionary;
  const BaseKind& kind = kNetworkBases.at(index % kNetworkBases.size());
  const Estimates base{base_.refitted({&tested_, 1}, tested_base_, kind),
                       base_.refitted({&whole_, 1}, base_.cascade(), kind)};
  const int64_t hop = std::max(
      {kShortestHop, base_.hop() / 2, (base_.cells() + kMostNetworkKnots - 1) / kMostNetworkKnots});
  const uint64_t seed = Random{static_cast<uint64_t>(context_.options.seed), index}.bits();
  EvolutionaryNetwork network(
      {base_.cells(), hop, options.order > 0 ? options.order : base_.affordable(kNetworkOrder),
       static_cast<double>(hop) * kShortestPeriod, seed},
      options);

  const std::string name = fmt::format("evolutionary network {}", index + 1);
  const EmResult tested = train_by_em(
      network, {name, seed, tested_, base.tested, (steps - 1) / kStepsInRound + 1, true}, context_);
  Estimates found = base;
  double prior = 0;
  if (tested.best_round == 0) {
    network.silence();
  } else {
    found.tested = cascade_of(base.tested, network);
    prior = train_by_em(network,
                        {name + ", on all rows", seed + 1, whole_, base.whole,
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
    all[i] = i + 1 < all.size() ? network_candidate(i, steps)
                                : candidate("base", {tested_base_, base_.cascade()}, 1, 0);
  });
  return all;
}

Bridges SignalLearner::bridges(const GappedRecord& record, const banded::Cascade& cascade,
                               const Rows& known) const {
  Bridges found = bridges_of(
      banded::fill_by_long_filters(
          record.filled(cascade).mean(),
          banded::gaps_between(to_vector<int64_t>(grid().nearest(known.x()))), context_.monitor),
      grid());
  found.y.mean += base_.mean_at(found.x);
  return found;
}

void SignalLearner::add_bridges(TrainingResult& learned) const {
  // Covariates are not known in the gaps, and the filters would take error bars for the signal's.
  if (data().rows.size() == base_.cells() || data().rows.covariates().defined() ||
      data().recorded.has_errors())
    return;
  const Bridges tested = bridges(tested_, tested_base_, fold_.training);
  const Tensor places = places_on(tested, fold_.wanted().x(), grid());
  const Tensor rows = where_true(places >= 0);
  if (rows.size(0) == 0) return;
  const Moments own = weighted_prediction(learned.candidates, kGaps);
  const double weight = weight_beside(
      {tested.y.mean.take(places.take(rows)), tested.y.variance.take(places.take(rows))},
      {own.mean.take(rows), own.variance.take(rows)}, fold_.wanted().y().take(rows));
  learned.notes["long_filters_weight"] = weight;
  if (weight == 0) return;
  Bridges whole = bridges(whole_, base_.cascade(), data().rows);
  whole.weight = weight;
  if (whole.x.size(0) > 0) learned.bridges = whole;
}

}  // namespace loeve
