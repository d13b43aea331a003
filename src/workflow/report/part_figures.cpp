#include "workflow/report/part_figures.hpp"

#include <set>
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

/// The last whole period of a cycle, at the data's own steps.
Tensor last_period(const Cadence& cadence, double period) {
  const double steps = std::round(period / cadence.step);
  const Tensor x =
      cadence.at(cadence.last, cadence.is_regular && steps <= 10 * kPointsOfPart
                                   ? at::arange(-steps, 1, kReal)
                                   : at::linspace(-period / cadence.step, 0, kPointsOfPart, kReal));
  return x.masked_select(cadence.opening_hours.is_open(x));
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
  Dataset at = line_points(model, even_steps(model, number(ends[0]), number(ends[1])));
  // Each call passes over all the rows, so the cycles' own points join these.
  const auto span = static_cast<int64_t>(at.size());
  std::map<std::string, std::pair<int64_t, int64_t>> own_points;
  std::set<std::string> left_out;
  for (const TrainingSummary::Period& period : model.record.summary.periods) {
    if (!is_shown(period, model.record.summary)) left_out.insert(cycle_name(period.period, model));
    if (period.period >= number(ends[1] - ends[0])) continue;
    const Tensor x = last_period(model.cadence, period.period);
    own_points[cycle_name(period.period, model)] = {std::ssize(at.x), x.size(0)};
    std::ranges::copy(to_vector(x), std::back_inserter(at.x));
  }
  at.y.clear();
  for (int64_t added = span; added < std::ssize(at.x); ++added) {
    for (const Covariate& covariate : model.schema.covariates)
      at.covariates.push_back(covariate.categories.empty() ? std::nan("") : 0);
  }

  std::vector<Figure> figures;
  for (const Part& part : fit.components(at)) {
    if (left_out.contains(part.name)) continue;
    const bool is_cycle = own_points.contains(part.name);
    const auto [first, count] = is_cycle ? own_points[part.name] : std::pair(int64_t{0}, span);
    Axis axis = x_axis(model);
    if (is_cycle) axis.range.reset();
    figures.push_back(with_band(
        part_in_words(part.name, model), is_cycle ? "Its last whole period." : "Over all the data.",
        axis, {model.schema.y}, to_tensor(at.x).narrow(0, first, count),
        part.mean.narrow(0, first, count), part.sd.narrow(0, first, count)));
  }
  for (int64_t c = 0; c < std::ssize(model.schema.covariates); ++c) {
    if (const std::optional<Figure> figure = covariate_figure(model, c)) figures.push_back(*figure);
  }
  return figures;
}

}  // namespace loeve
