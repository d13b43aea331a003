#include "workflow/report/part_figures.hpp"

#include "fit/averaging.hpp"
#include "gp/mean/covariates.hpp"
#include "workflow/report/figure_parts.hpp"
#include "workflow/report/findings.hpp"

namespace loeve {
namespace {

constexpr int64_t kPointsOfPart = 200;

Figure with_band(std::string title, const std::string& caption, Axis x, Axis y, const Tensor& at,
                 const Tensor& mean, const Tensor& sd) {
  return {std::move(title),
          caption + " The band is two sds on either side.",
          std::move(x),
          std::move(y),
          {{Trace::Style::kBand, "", colour::kBlue, to_vector(at), to_vector(mean - 2 * sd),
            to_vector(mean + 2 * sd)},
           trace(Trace::Style::kLine, "", colour::kBlue, at, mean)}};
}

std::string part_in_words(const std::string& name, const Ensemble& model) {
  static const std::map<std::string, std::string> kWords = {{"trend", "The trend"},
                                                            {"jumps", "The jumps"},
                                                            {"month_days", "The days of the month"},
                                                            {"dates", "The dates that matter"},
                                                            {"holidays", "The holidays"},
                                                            {"rest", "The rest"}};
  if (kWords.contains(name)) return kWords.at(name);
  for (const TrainingSummary::Period& period : model.record.summary.periods) {
    if (cycle_name(period.period, model) == name) return "The cycle of " + period_in_words(period);
  }
  return name.starts_with("cycle_") ? "A weak cycle" : "What " + name + " adds";
}

/// The last whole period of a cycle, at the data's own steps and with typical covariates.
Figure cycle_figure(const Fit& fit, const TrainingSummary::Period& period,
                    const std::string& name) {
  const Ensemble& model = fit.ensemble();
  const Cadence& cadence = model.cadence;
  const double steps = std::round(period.period / cadence.step);
  Tensor x = cadence.at(cadence.last,
                        cadence.is_regular && steps <= 10 * kPointsOfPart
                            ? at::arange(-steps, 1, kReal)
                            : at::linspace(-period.period / cadence.step, 0, kPointsOfPart, kReal));
  x = x.masked_select(cadence.opening_hours.is_open(x));
  const Dataset at{.x = to_vector(x),
                   .schema = model.schema,
                   .covariates = to_vector(model.record.shown[-1].slice(0, 3).repeat(x.size(0)))};
  Axis axis = x_axis(model);
  axis.range.reset();
  const std::vector<Part> parts = fit.components(at);
  const Part& part = *std::ranges::find(parts, name, &Part::name);
  return with_band("The cycle of " + period_in_words(period), "Its last whole period.", axis,
                   {model.schema.y}, x, part.mean, part.sd);
}

/// What a covariate adds while it stays at each value; nothing for one that is no number.
std::optional<Figure> covariate_figure(const Ensemble& model, int64_t covariate) {
  const Tensor column = model.record.shown.select(1, 3 + covariate);
  const Tensor known = column.masked_select(~column.isnan());
  if (!model.schema.covariates[covariate].categories.empty() || known.size(0) == 0 ||
      number(known.min()) == number(known.max()))
    return std::nullopt;
  const Tensor values =
      at::linspace(number(known.min()), number(known.max()), kPointsOfPart, kReal);
  std::vector<Moments> members;
  std::vector<Tensor> weights;
  for (const FittedProcess& member : model.members) {
    const Tensor basis = at::zeros({kPointsOfPart, member.weights.beta.size(0)}, kReal);
    for (size_t i = 0; i < member.mean.terms.size(); ++i) {
      const auto* effect = member.mean.terms[i].as<NumericCovariate>();
      if (effect != nullptr && effect->role().index == covariate)
        basis.narrow(1, member.mean.first_column(i, 1), effect->width())
            .copy_(effect->columns_at_rest(values) * member.mean.terms[i].sds);
    }
    members.push_back(
        {basis.mv(member.weights.beta), basis.mm(member.weights.root).square().sum(1)});
    weights.push_back(scalar_tensor(member.mean_weight()));
  }
  const Moments effect = match_moments(members, weights);
  const std::string& name = model.schema.covariates[covariate].name;
  return with_band(
      "The effect of " + name,
      "What it adds while it stays at each value, over a whole day where the hour matters.", {name},
      {transformed_name(model)}, values, effect.mean * model.scaling.y.unit,
      effect.variance.sqrt() * model.scaling.y.unit);
}

}  // namespace

std::vector<Figure> part_figures(const Fit& fit) {
  const Ensemble& model = fit.ensemble();
  const Tensor ends = user_span(model, 2);
  const Dataset at = line_points(model, even_steps(model, number(ends[0]), number(ends[1])));
  const std::vector<TrainingSummary::Period>& periods = model.record.summary.periods;
  std::vector<Figure> figures;
  for (const Part& part : fit.components(at)) {
    const auto period = std::ranges::find(
        periods, part.name,
        [&](const TrainingSummary::Period& one) { return cycle_name(one.period, model); });
    figures.push_back(period != periods.end() && period->period < number(ends[1] - ends[0])
                          ? cycle_figure(fit, *period, part.name)
                          : with_band(part_in_words(part.name, model), "Over all the data.",
                                      x_axis(model), {model.schema.y}, to_tensor(at.x), part.mean,
                                      part.sd));
  }
  for (int64_t c = 0; c < std::ssize(model.schema.covariates); ++c) {
    if (const std::optional<Figure> figure = covariate_figure(model, c)) figures.push_back(*figure);
  }
  return figures;
}

}  // namespace loeve
