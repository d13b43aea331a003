#include <fmt/format.h>

#include <atomic>

#include "core/parallel.hpp"
#include "search/field/field_search.hpp"
#include "training/learners.hpp"

namespace loeve {
namespace {

/// How far behind the other kind of kernel one may be, in nats for each row, and still be tried.
constexpr double kFamilyMargin = 0.03;

using NamedField = std::pair<std::string, FieldSpec>;

std::string name_for(const FieldSpec& spec, const std::string& kind) {
  return spec.is_product() ? kind + ", as a product" : kind;
}

/// The specs with envelopes, from the stationary ones of each kind.
std::vector<NamedField> nonstationary_fields(const std::vector<FieldSpec>& stationary,
                                             const FieldSearch& search, const Context& context) {
  std::vector<NamedField> specs;
  for (const FieldSpec& spec : stationary) {
    const FieldPriors& priors = search.priors();
    specs.emplace_back(name_for(spec, "envelopes and warp"),
                       priors.with_warp(priors.with_envelopes(spec, 1)));
    specs.emplace_back(name_for(spec, "gentle envelopes"), priors.with_envelopes(spec, 0.4));
  }
  for_each_in_parallel(specs.size(), [&](size_t i) {
    auto& [name, spec] = specs[i];
    spec = optimised(spec, search.design(), {name, 0.5, 80}, context);
    context.monitor.progress("fitting " + name, 0, 0, spec.objective);
  });
  return specs;
}

std::vector<Candidate> validated(const std::vector<NamedField>& specs, const FieldSearch& search,
                                 const std::vector<Fold>& folds, const Context& context) {
  std::vector<Candidate> candidates;
  candidates.reserve(specs.size());
  for (const auto& [name, spec] : specs)
    candidates.push_back(
        {name, {spec.member()}, std::vector<Moments>(folds.size()), {spec.history}});
  // The search saw few of a large field's held-out rows, so its parameters need no refit.
  const bool refits = search.design().is_whole;
  std::vector<VecchiaBlocks> designs;
  designs.reserve(folds.size());
  for (const Fold& fold : folds)
    designs.push_back(refits ? search.design_of(fold.training) : search.design());
  std::atomic<int64_t> done = 0;
  const size_t tasks = specs.size() * folds.size();
  for_each_in_parallel(tasks, [&](size_t task) {
    if (context.monitor.stop_requested()) throw Interrupted();
    const auto& [name, spec] = specs[task / folds.size()];
    const size_t fold = task % folds.size();
    const Optimisation refit{fmt::format("{}, fold {}", name, fold), 1, 8, true};
    FittedProcess member =
        (refits ? optimised(spec, designs[fold], refit, context) : spec).member();
    member.condition(equations_of(designs[fold].whiten(member)));
    candidates[task / folds.size()].held_out[fold] = folds[fold].predict(member);
    context.monitor.progress("testing on held-out blocks", ++done, static_cast<int64_t>(tasks),
                             std::nan(""));
  });
  return candidates;
}

/// Each part's sd, smoothness, lengthscales and periods, in the user's units.
Json parts_json(const FieldSpec& spec, const Scaling& scaling) {
  Json parts = Json::array();
  for (size_t f = 0; f < spec.factors.size(); ++f) {
    for (const FieldSpec::Component& part : spec.factors[f]) {
      Json entry = {{"nu", static_cast<double>(part.order) - 0.5},
                    {"sd", std::exp(part.log_sd.value) * (f == 0 ? scaling.y.unit : 1)}};
      for (size_t i = 0; i < part.log_length.size(); ++i) {
        const double unit = scaling.input(f + i).unit;
        entry["inputs"].push_back(f + i + 1);
        entry["lengthscales"].push_back(std::exp(part.log_length[i].value) * unit);
        if (!part.frequency.empty())
          entry["cycles_per_unit"].push_back(part.frequency[i].value / (2 * kPi * unit));
      }
      parts.push_back(entry);
    }
  }
  return parts;
}

TrainingResult learn_field(const TrainingData& data, bool every_kind, const Context& context) {
  TrainingResult learned{{}, data.rows, make_folds(data.rows, false)};
  FieldSearch search(data, context);
  const double searched = number(search.design().blocks.own.sum());
  if (!search.design().is_whole) learned.notes["rows_searched"] = std::llround(searched);

  std::vector<std::pair<FieldSpec, FieldSpec>> kinds = {search.plain(/*is_product=*/true)};
  if (every_kind) kinds.push_back(search.plain(false));
  std::ranges::stable_sort(kinds, {}, [](const auto& kind) { return kind.first.objective; });
  std::vector<Candidate> dropped;
  const double behind = (kinds.back().first.objective - kinds[0].first.objective) / searched;
  if (behind > kFamilyMargin) {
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
  learned.notes["stationary_parts"] = parts_json(stationary[0], data.scaling);

  std::vector<NamedField> specs;
  specs.reserve(stationary.size());
  for (const FieldSpec& spec : stationary) specs.emplace_back(name_for(spec, "stationary"), spec);
  if (!learned.folds.empty()) {
    if (context.options.mixture.envelopes)
      std::ranges::move(nonstationary_fields({stationary[0]}, search, context),
                        std::back_inserter(specs));
    specs.emplace_back(name_for(kinds[0].second, "stationary, second smoothness"), kinds[0].second);
  }
  learned.candidates = validated(specs, search, learned.folds, context);
  learned.candidates.insert(learned.candidates.end(), dropped.begin(), dropped.end());
  settle(learned);
  return learned;
}

}  // namespace

TrainingResult learn_field_auto(const TrainingData& data, const Context& context) {
  return learn_field(data, true, context);
}

TrainingResult learn_field_mixture(const TrainingData& data, const Context& context) {
  return learn_field(data, false, context);
}

}  // namespace loeve
