#include "fit/prediction_table.hpp"

#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/calendar/dates.hpp"
#include "data/covariates.hpp"
#include "fit/averaging.hpp"
#include "fit/rising.hpp"
#include "models/channels/channels.hpp"

namespace loeve {
namespace {

bool warn_of_far_points(const FitState& state, const Dataset& points, Monitor& monitor) {
  // In spans of the data, beyond either end of them.
  constexpr double kFar = 0.2;
  if (!state.is_field() || state.scaling.is_sphere || points.size() == 0) return false;
  state.model_points({.x = points.x, .schema = points.schema, .covariates = points.covariates},
                     state.reach());
  const int64_t inputs = state.scaling.inputs();
  const Tensor seen = to_tensor(state.dataset_of(state.record.shown).x).view({-1, inputs});
  const Tensor x = to_tensor(points.x).view({-1, inputs});
  const Tensor distance =
      (at::maximum(seen.amin(0) - x, x - seen.amax(0)) / (seen.amax(0) - seen.amin(0))).view(-1);
  if (!(number(distance.max()) > kFar)) return false;
  const auto farthest = distance.argmax().item<int64_t>();
  const Input& input = state.schema.x[farthest % inputs];
  monitor.warn(
      fmt::format("{} = {} lies far outside the data, which say little about it; if it is a "
                  "longitude, train with `sphere`",
                  input.name, format_input(points.x[farthest], input)));
  return true;
}

bool warn_of_unseen_words(const FitState& state, const Dataset& points, Monitor& monitor) {
  const std::vector<Covariate>& covariates = state.schema.covariates;
  if (covariates.empty() || !state.rows.covariates().defined() || points.size() == 0) return false;
  const Tensor asked =
      to_tensor(covariates_as(points, covariates)).view({-1, std::ssize(covariates)});
  bool has_warned = false;
  for (int64_t c = 0; c < std::ssize(covariates); ++c) {
    if (covariates[c].categories.empty()) continue;
    const Tensor codes = asked.select(1, c);
    const Tensor unseen =
        codes.masked_select(~at::isin(codes, state.rows.covariates().select(1, c)));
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

std::pair<Prediction, Tensor> predict_y(const FitState& state, const Dataset& points,
                                        const std::vector<double>& levels) {
  if (state.has_channels()) {
    const Tensor all = from_each_channel(state, points, [&](const ChannelShare& share) {
      const auto [y, quantiles] = predict_y(share.fit.state(), share.points, levels);
      return at::cat({at::stack({y.mean, y.sd_latent, y.sd_observed}, 1), quantiles}, 1);
    });
    return {{all.select(1, 0), all.select(1, 1), all.select(1, 2)}, all.slice(1, 3)};
  }
  const auto at = [&](const Dataset& some) {
    const Belief z = predict_transformed(state, some);
    return std::pair(state.observation.moments(z),
                     levels.empty() ? at::zeros({z.mean.size(0), 0}, kReal)
                                    : state.observation.quantiles(z, to_tensor(levels)));
  };
  if (!state.observation.range.is_rising || points.size() == 0) return at(points);
  const RisingSteps rising(state, points);
  const auto [y, quantiles] = at(rising.steps());
  const Tensor values = rising.rising(at::cat({y.mean.unsqueeze(1), quantiles}, 1));
  const Tensor sds = rising.at_points(at::stack({y.sd_latent, y.sd_observed}, 1));
  return {{values.select(1, 0), sds.select(1, 0), sds.select(1, 1)}, values.slice(1, 1)};
}

NamedColumns prediction_table(const Fit& fit, const Dataset& points,
                              const PredictionRequest& request) {
  const auto [y, quantiles] = predict_y(fit.state(), points, request.checked_levels());
  std::vector<std::string> names = {"mean", "sd_latent", "sd_observed", "lower", "upper"};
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
  const bool are_far = warn_of_far_points(fit.state(), points, monitor);
  return warn_of_unseen_words(fit.state(), points, monitor) || are_far;
}

}  // namespace loeve
