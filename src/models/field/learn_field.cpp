#include "models/field/learn_field.hpp"

#include <fmt/format.h>

#include "fit/training/combine.hpp"
#include "models/field/field_search.hpp"
#include "models/lattice/constants.hpp"
#include "models/lattice/lattice_candidates.hpp"
#include "models/lattice/learn_lattice.hpp"

namespace loeve {
namespace {

using NamedField = Named<FieldSpec>;

std::string name_for(const FieldSpec& spec, const std::string& kind) {
  return spec.is_product() ? kind + ", as a product" : kind;
}

std::vector<Candidate> validated(const std::vector<NamedField>& specs, const FieldSearch& search,
                                 const std::vector<Fold>& folds, const Context& context) {
  // The search saw few of a large field's held-out rows, so its parameters need no refit.
  const bool refits = search.design().is_whole;
  std::vector<VecchiaBlocks> designs;
  designs.reserve(folds.size());
  for (const Fold& fold : folds)
    designs.push_back(refits ? search.design_of(fold.training) : search.design());
  const auto held_out = refit_on_folds(
      specs, designs, "testing on held-out tiles", refits ? field::kRefitEffort : Effort{}, context,
      [&](const FieldSpec& spec, size_t fold) {
        FittedProcess member = spec.member();
        member.condition(equations_of(designs[fold].whiten(member)));
        return folds[fold].predict(member);
      });
  std::vector<Candidate> candidates;
  for (const Named<FieldSpec>& one : specs) {
    candidates.push_back({.name = one.name,
                          .members = {one.spec.member()},
                          .held_out = held_out[candidates.size()],
                          .histories = {to_tensor(one.spec.history)},
                          .is_stationary = one.is_stationary,
                          .stop = one.spec.stop});
  }
  return candidates;
}

std::vector<TrainingSummary::FieldPart> describe_parts(const FieldSpec& spec,
                                                       const Scaling& scaling) {
  const FieldMixture mixture = spec.build(spec.values()).first;
  std::vector<TrainingSummary::FieldPart> parts;
  for (int64_t f = 0; f < std::ssize(mixture.factors); ++f) {
    for (const FieldMixture::Component& part : mixture.factors[f]) {
      const int64_t k = part.metric.size(0);
      const double nu = static_cast<double>(part.order) - 0.5;
      const Tensor units = scaling.of_inputs(&Scale::unit).narrow(0, f, k);
      // A lag d in the user's units is |d·metric| lengthscales long.
      const Tensor metric = part.metric / units.unsqueeze(1) / std::sqrt(2 * nu);
      parts.push_back({nu, std::exp(number(part.log_sd)) * (f == 0 ? scaling.y.unit : 1),
                       to_vector<int64_t>(at::arange(f + 1, f + k + 1)),
                       to_vector(1 / metric.norm(2, 1))});
      if (part.frequency.numel() > 0)
        parts.back().cycles_per_unit = to_vector(part.frequency / (2 * kPi * units));
      if (k == 1) continue;
      const auto [directions, rates, unused] = at::linalg_svd(metric);
      parts.back().principal_lengthscales = to_vector(1 / rates.flip(0));
      if (k == 2)
        parts.back().angle = number((directions[1][1] / directions[0][1]).atan().rad2deg());
    }
  }
  return parts;
}

/// Adds the mixtures that the search finds, and those that it dropped.
void add_mixtures(TrainingResult& learned, FieldSearch& search, const TrainingData& data,
                  const Context& context) {
  const bool every_kind = data.plan.is_automatic;
  const double searched = number(search.design().blocks.own.sum());
  if (!search.design().is_whole) learned.notes["rows_searched"] = std::llround(searched);
  std::vector<std::pair<FieldSpec, FieldSpec>> kinds;
  // A product over the three coordinates of a sphere would have no meaning.
  if (!data.scaling.is_sphere) kinds.push_back(search.plain(/*is_product=*/true));
  if (every_kind || kinds.empty()) kinds.push_back(search.plain(false));
  std::ranges::stable_sort(kinds, {}, [](const auto& kind) { return kind.first.objective; });
  std::vector<Candidate> dropped;
  const double behind = (kinds.back().first.objective - kinds[0].first.objective) / searched;
  if (behind > field::kFamilyMargin) {
    dropped.push_back(
        {.name = name_for(kinds.back().first, "stationary"),
         .dropped = fmt::format("its log evidence was {:.2f} for each row below the other kind's",
                                behind)});
    kinds.pop_back();
  }
  std::vector<FieldSpec> stationary;
  stationary.reserve(kinds.size());
  for (const auto& kind : kinds) stationary.push_back(search.grown(kind.first));
  std::ranges::stable_sort(stationary, {}, &FieldSpec::objective);
  if (!data.scaling.is_sphere)
    learned.stationary_parts = describe_parts(stationary[0], data.scaling);

  std::vector<NamedField> specs;
  specs.reserve(stationary.size());
  for (const FieldSpec& spec : stationary)
    specs.push_back({name_for(spec, "stationary"), spec, true});
  if (!learned.folds.empty()) {
    if (context.options.mixture.envelopes) {
      const FieldPriors& priors = search.priors();
      const FieldSpec& best = stationary[0];
      FieldSpec free = priors.with_warp(priors.with_envelopes(best, 1));
      if (!best.is_product() && best.inputs() == 2) free = priors.with_bend(free);
      std::ranges::move(optimised<FieldSpec>({{name_for(best, "envelopes and warp"), free},
                                              {name_for(best, "gentle envelopes"),
                                               priors.with_envelopes(best, field::kGentleFreedom)}},
                                             search.design(), field::kCandidateEffort, context),
                        std::back_inserter(specs));
    }
    specs.push_back(
        {name_for(kinds[0].second, "stationary, second smoothness"), kinds[0].second, true});
  }
  std::ranges::move(validated(specs, search, learned.folds, context),
                    std::back_inserter(learned.candidates));
  std::ranges::move(dropped, std::back_inserter(learned.candidates));
}

double held_out_loss(const Candidate& candidate, const Fold& fold) {
  return number(negative_log_density(candidate.held_out[0], fold.wanted().y()).mean());
}

}  // namespace

TrainingResult learn_field(const TrainingData& data, const Context& context) {
  const bool tries_lattice =
      data.plan.is_automatic && data.rows.size() >= sizes::kFewestLatticeRows;
  const bool tries_periodogram = tries_lattice && data.rows.size() <= sizes::kMostPeriodogramRows;
  TrainingResult learned{.data = data};
  learned.notes["plan"] = {{"tries_lattice", tries_lattice},
                           {"tries_periodogram", tries_periodogram}};
  learned.folds = make_folds(data.rows, data.plan.folds);
  FieldSearch search(data, context);
  bool lattice_leads = false;
  if (const std::optional<Torus> torus = tries_lattice ? torus_of(learned) : std::nullopt) {
    learned.folds.resize(1);
    const Fold& fold = learned.folds[0];
    learned.candidates = lattice_candidates(*torus, data, fold, tries_periodogram, context);
    std::vector<NamedField> rivals = {{"stationary, one Matérn", search.first(), true}};
    // The density is the same everywhere, so it must also beat a lay that turns.
    if (context.options.mixture.envelopes)
      rivals = optimised<FieldSpec>(
          {{"one Matérn with a turning lay", search.priors().with_bend(search.first())}},
          search.design(), field::kBendEffort, context);
    const Candidate plain = validated(rivals, search, learned.folds, context)[0];
    lattice_leads = held_out_loss(learned.candidates[0], fold) + lattice::kClearLead <
                    held_out_loss(plain, fold);
    if (lattice_leads) {
      learned.candidates.push_back(plain);
      learned.stationary_parts = describe_parts(search.first(), data.scaling);
    }
  }
  if (!lattice_leads) add_mixtures(learned, search, data, context);
  // The heights of a surface are as skewed under any kernel.
  for (Candidate& candidate : learned.candidates) {
    for (FittedProcess& member : candidate.members)
      member.heights = learned.candidates[0].members[0].heights;
  }
  combine_candidates(learned);
  return learned;
}

}  // namespace loeve
