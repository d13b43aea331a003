#include "fit/prediction_table.hpp"

#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/calendar/dates.hpp"
#include "data/covariates.hpp"
#include "fit/averaging.hpp"

namespace loeve {
namespace {

bool warn_of_far_points(const Ensemble& model, const Dataset& points, Monitor& monitor) {
  // In spans of the data, beyond either end of them.
  constexpr double kFar = 0.2;
  if (!model.is_field() || model.scaling.is_sphere || points.size() == 0) return false;
  model.model_inputs({.x = points.x, .schema = {.x = points.schema.x}}, model.reach());
  const int64_t inputs = model.scaling.inputs();
  const Tensor seen = to_tensor(model.dataset_of(model.record.shown).x).view({-1, inputs});
  const Tensor x = to_tensor(points.x).view({-1, inputs});
  const Tensor distance =
      (at::maximum(seen.amin(0) - x, x - seen.amax(0)) / (seen.amax(0) - seen.amin(0))).view(-1);
  if (!(number(distance.max()) > kFar)) return false;
  const auto farthest = distance.argmax().item<int64_t>();
  const Input& input = model.schema.x[farthest % inputs];
  monitor.warn(
      fmt::format("{} = {} lies far outside the data, which say little about it; if it is a "
                  "longitude, train with `sphere`",
                  input.name, format_input(points.x[farthest], input)));
  return true;
}

bool warn_of_unseen_words(const Ensemble& model, const Dataset& points, Monitor& monitor) {
  const std::vector<Covariate>& covariates = model.schema.covariates;
  if (covariates.empty() || !model.rows.covariates().defined() || points.size() == 0) return false;
  const Tensor asked =
      to_tensor(covariates_as(points, covariates)).view({-1, std::ssize(covariates)});
  bool has_warned = false;
  for (int64_t c = 0; c < std::ssize(covariates); ++c) {
    if (covariates[c].categories.empty()) continue;
    const Tensor codes = asked.select(1, c);
    const Tensor unseen =
        codes.masked_select(~at::isin(codes, model.rows.covariates().select(1, c)));
    if (unseen.numel() == 0) continue;
    monitor.warn(fmt::format(
        "the covariate {} has words that no training row has, such as {}, at {} of the points; "
        "their effects are unknown, so check their spelling",
        shown(covariates[c].name), shown(covariates[c].categories[unseen[0].item<int64_t>()]),
        unseen.numel()));
    has_warned = true;
  }
  return has_warned;
}

}  // namespace

std::vector<double> PredictionRequest::checked_levels() const {
  if (!(level > 0 && level < 1))
    fail("`level` is {}, but must lie between 0 and 1, such as 0.95", level);
  if (band && (derivative || components || !quantiles.empty()))
    fail(
        "`band` gives a part of the signal, which has no slope, components or quantiles; leave "
        "those out");
  std::vector<double> levels = {(1 - level) / 2, (1 + level) / 2};
  for (const std::string& text : quantiles) {
    const Json value =
        Json::parse(text.starts_with('.') ? "0" + text : text, nullptr, /*allow_exceptions=*/false);
    if (!value.is_number() || value <= 0 || value >= 1)
      fail("`quantiles` has {}, but each level must lie between 0 and 1, such as 0.05",
           shown(text));
    levels.push_back(value);
  }
  return levels;
}

NamedColumns prediction_table(const Fit& fit, const Dataset& points,
                              const PredictionRequest& request) {
  const std::vector<double> levels = request.checked_levels();
  std::vector<std::string> names = {"mean", "sd_latent", "sd_observed", "lower", "upper"};
  if (request.band) {
    const auto [mean, sd, lower, upper] = signal_at(fit, points, request.level, request.band);
    return {names, at::stack({mean, sd, sd, lower, upper}, 1)};
  }
  const auto [y, quantiles] = fit.model().predict(points, levels);
  std::vector<Tensor> columns = {y.mean, y.sd_latent, y.sd_observed, quantiles.select(1, 0),
                                 quantiles.select(1, 1)};
  if (request.derivative) {
    const Slopes slopes = fit.slopes(points);
    names.insert(names.end(), {"slope", "sd_slope"});
    columns.insert(columns.end(), {slopes.mean, slopes.sd});
  }
  for (int64_t i = 0; i < std::ssize(request.quantiles); ++i) {
    names.push_back("q" + request.quantiles[i]);
    columns.push_back(quantiles.select(1, 2 + i));
  }
  for (const Part& part : request.components ? fit.components(points) : std::vector<Part>()) {
    names.insert(names.end(), {"part_" + part.name, "sd_part_" + part.name});
    columns.insert(columns.end(), {part.mean, part.sd});
  }
  return {names, at::stack(columns, 1)};
}

bool warn_of_unknown_ground(const Fit& fit, const Dataset& points, Monitor& monitor) {
  // Outputs share their inputs and their covariates, so the first speaks for all.
  const Ensemble& model = *fit.model().outputs()[0];
  const bool are_far = warn_of_far_points(model, points, monitor);
  return warn_of_unseen_words(model, points, monitor) || are_far;
}

}  // namespace loeve
