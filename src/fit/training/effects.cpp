#include "fit/training/effects.hpp"

#include "core/numerics/nearest.hpp"
#include "data/calendar/calendar.hpp"
#include "fit/holiday_share.hpp"
#include "fit/training/record.hpp"
#include "gp/mean/covariates.hpp"
#include "gp/mean/jumps.hpp"

namespace loeve {
namespace {

/// The weights of a form are told from zero where their χ² passes their number by this.
constexpr double kShownChiSquare = 6;
/// So many of the rows lie beyond each end of a covariate's swing.
constexpr double kOuterShare = 0.01;

/// The posterior of an effect's coefficients in the model's units, over the members that have it.
std::optional<Moments> coefficients_of(const Role& role, const Ensemble& model) {
  std::vector<Moments> parts;
  std::vector<double> weights;
  for (const FittedProcess& member : model.members) {
    const auto own = std::ranges::find(member.mean.terms, role,
                                       [](const MeanTerm& term) { return term.effect->role(); });
    if (own == member.mean.terms.end()) continue;
    const int64_t first =
        member.mean.first_column(own - member.mean.terms.begin(), model.scaling.inputs());
    const Tensor sums =
        at::constant_pad_nd(own->effect->listed_sums() * own->sds,
                            {first, member.weights.beta.size(0) - first - own->sds.size(0)}) +
        HolidayShare(member).sums_of(*own);
    parts.push_back({sums.mv(member.weights.beta), sums.mm(member.weights.root).square().sum(1)});
    weights.push_back(member.mean_weight());
  }
  const Tensor shares = to_tensor(weights);
  return number(shares.sum()) < kListedWeight
             ? std::nullopt
             : std::optional(match_moments(parts, (shares / shares.sum()).unbind()));
}

void add_jumps(const Jumps& jumps, const Moments& sizes, const Ensemble& model,
               TrainingSummary& summary) {
  const Tensor& gaps = jumps.gaps();
  for (const int64_t j : to_vector<int64_t>(gaps.select(1, 1).argsort())) {
    const Tensor after = gaps[j].slice(0, 1);
    const Tensor near = (model.rows.x() - after).abs().argmin().view(1);
    const Tensor z = model.scaling.y.to_user(
        Posterior(model.members[0], model.rows).marginal(model.rows.points().at(near)).mean);
    const Transform& transform = model.observation.transform;
    const double size =
        number(transform.inverse(z) - transform.inverse(z - sizes.mean[j] * model.scaling.y.unit));
    const double place =
        std::stod(fmt::format("{:.13g}", number(model.scaling.points_to_user(after))));
    summary.jumps.push_back(
        {place, model.schema.x[0].is_date ? format_input(place, model.schema.x[0]) : "", size,
         std::abs(size) * number(sizes.variance[j].sqrt() / sizes.mean[j].abs())});
    if (!jumps.durations().empty())
      summary.jumps.back().lasting = number(sizes.mean[gaps.size(0) + j] / sizes.mean[j]);
  }
}

/// In words, each form but the straight one that a covariate shows in the heaviest member.
std::vector<std::string> forms_of(const Role& role, const Ensemble& model) {
  const auto length = [&](double span) {
    const double size = span * model.scaling.x.unit;
    return model.schema.x[0].is_date ? in_words(size) : fmt::format("{:.4g}", size);
  };
  std::vector<std::string> forms;
  const FittedProcess& member = model.members[0];
  for (size_t i = 0; i < member.mean.terms.size(); ++i) {
    const auto* effect = member.mean.terms[i].as<NumericCovariate>();
    if (effect == nullptr || effect->role() != role || effect->form().is_straight()) continue;
    const int64_t first = member.mean.first_column(i, 1);
    const Tensor beta = member.weights.beta.narrow(0, first, effect->width());
    const Tensor root = member.weights.root.narrow(0, first, effect->width());
    if (number(beta.dot(at::linalg_solve(root.mm(root.t()), beta))) <
        static_cast<double>(effect->width()) + kShownChiSquare)
      continue;
    const CovariateForm& form = effect->form();
    std::string text = form.bends.defined() ? " through a curve"
                       : form.harmonics > 0 ? " by the hour"
                                            : "";
    if (form.delay > 0) text += " after " + length(form.delay);
    if (form.window > 0) text += " as a mean over " + length(form.window);
    if (form.fade > 0) text += " as a mean that fades over " + length(form.fade);
    forms.push_back(text.substr(1));
  }
  return forms;
}

/// The distinct values that a covariate has among the rows.
Tensor levels_of(const Rows& rows, int64_t covariate) {
  const Tensor values = rows.covariates().select(1, covariate);
  return std::get<0>(at::_unique(values.masked_select(~values.isnan()), /*sorted=*/true));
}

/// What a covariate adds from its low to its high among the points, with the sign of its mean
/// slope, and the sd of that. Both are in the model's units.
std::pair<double, double> swing_of(const Role& role, const Points& points, const Ensemble& model) {
  const FittedProcess& member = model.members[0];
  std::vector<double> is_own;
  for (const Role& one : member.mean.roles(model.scaling.inputs()))
    is_own.push_back(one == role ? 1 : 0);
  is_own.resize(member.weights.beta.size(0));
  const Tensor basis =
      member.basis(points) * to_tensor(is_own) + HolidayShare(member).basis_of(role, points);
  const Tensor effect = basis.mv(member.weights.beta);
  const Tensor values = points.covariates.select(1, role.index);
  const Tensor centred = (values - values.nanmean()).nan_to_num();
  const Tensor order = effect.argsort();
  const auto outer = static_cast<int64_t>(kOuterShare * static_cast<double>(points.size()));
  const Tensor swing = basis[order[-1 - outer]] - basis[order[outer]];
  return {std::copysign(number(swing.dot(member.weights.beta)), number(effect.dot(centred))),
          number(swing.matmul(member.weights.root).norm())};
}

/// The change of a straight line across the data, and its sd, where the member is its noise. A
/// fitted walk gives much of itself up to the line, so a further one of unknown size is summed out.
std::pair<double, double> change_under(const FittedProcess& member, const Ensemble& model) {
  // The slope takes the place of the member's own, with a prior so broad that it says nothing.
  constexpr double kBroadSd = 100;
  constexpr int64_t kWalkTerms = 12;
  const Rows& rows = model.rows;
  const double span = model.x_max - model.x_min;
  MeanBasis mean = member.mean;
  mean.constant_sd = kBroadSd;
  mean.slope_sd = kBroadSd / span;
  // The Karhunen–Loève terms of a Brownian motion.
  const Tensor rates = (at::arange(kWalkTerms, kReal) + 0.5) * kPi;
  const Tensor walk =
      at::outer((rows.x() - model.x_min) / span, rates).sin() * std::numbers::sqrt2 / rates;
  const Whitened white =
      member.kernel->solver(rows.x(), member.noise.of(rows))
          ->whiten(at::cat({walk, mean.basis(rows.points()), rows.y().unsqueeze(1)}, 1));
  std::vector<Moments> changes;
  std::vector<double> log_weights;
  // Its sd over the span has an even prior, up to several times that of the data.
  for (const double size : to_vector(at::logspace(-8, 3, 12, 2, kReal))) {
    const Tensor scales = at::ones({white.values.size(1)}, kReal);
    scales.slice(0, 0, kWalkTerms).fill_(size);
    const NormalEquations equations = equations_of({white.values * scales, white.variance});
    const auto [beta, root] = equations.weights();
    changes.push_back(
        {beta.narrow(0, kWalkTerms + 1, 1), root[kWalkTerms + 1].square().sum().view(1)});
    log_weights.push_back(std::log(size) - number(equations.loss()));
  }
  const Moments change = match_moments(changes, to_tensor(log_weights).softmax(0).unbind());
  return {kBroadSd * number(change.mean), kBroadSd * number(change.variance.sqrt())};
}

/// The change of y in the middle of the data, for a change of z in the model's units.
double change_of_y(double size, const Ensemble& model) {
  const Tensor ends = model.scaling.y.to_user(to_tensor(std::array{-size / 2, size / 2}));
  return number(model.observation.transform.inverse(ends).diff());
}

void set_size(TrainingSummary::Coefficient& effect, double size, double sd, const Ensemble& model) {
  effect.size = change_of_y(size, model);
  effect.size_sd = sd * typical_unit(model);
  if (model.observation.transform.kind == Transform::kLog)
    effect.percent = 100 * std::expm1(size * model.scaling.y.unit);
}

}  // namespace

double typical_unit(const Ensemble& model) {
  const Transform& transform = model.observation.transform;
  return model.scaling.y.unit /
         number(
             transform.log_slope(transform.inverse(scalar_tensor(model.scaling.y.centre))).exp());
}

void describe_effects(const Ensemble& model, const Rows& recorded, TrainingSummary& summary) {
  summary.jumps.clear();
  summary.effects.clear();
  const Points some = recorded.where(shuffled(recorded.size()) < kShownRows).points();
  std::map<Role, MeanTerm> terms;
  for (const FittedProcess& member : model.members) {
    for (const MeanTerm& term : member.mean.terms) terms.emplace(term.effect->role(), term);
  }
  for (const auto& [role, term] : terms) {
    const std::optional<Moments> found =
        role.kind == Role::kCycle ? std::nullopt : coefficients_of(role, model);
    if (!found) continue;
    if (const auto* jumps = term.as<Jumps>()) add_jumps(*jumps, *found, model, summary);
    for (int64_t k = 0; const auto& [name, per] : term.effect->names(model.schema)) {
      const double unit = typical_unit(model) / per;
      summary.effects.push_back({name, number(found->mean[k]) * unit,
                                 number(found->variance[k].sqrt()) * unit, forms_of(role, model)});
      // Two values are a flag, whose whole size is its mean effect.
      const Tensor levels = term.as<NumericCovariate>() != nullptr
                                ? levels_of(recorded, role.index)
                                : to_tensor(std::array{0.0, per});
      const double step = levels.size(0) == 2 ? number(levels.diff()) / per : 0;
      const auto [size, sd] =
          levels.size(0) > 2
              ? swing_of(role, some, model)
              : std::pair(step * number(found->mean[k]), step * number(found->variance[k].sqrt()));
      // A holiday that never came has no size in the data, whether a list or a flag marks it.
      if (role.kind == Role::kHolidays
              ? any_true(term.effect->columns(recorded.points()).select(1, k) != 0)
              : levels.size(0) > 1)
        set_size(summary.effects.back(), size, sd, model);
      ++k;
    }
  }
}

std::optional<TrainingSummary::Trend> trend_of(const Ensemble& model) {
  if (!model.is_series() || model.rows.size() == 0) return std::nullopt;
  const FittedProcess& member =
      *std::ranges::max_element(model.members, {}, &FittedProcess::forecast_weight);
  if (member.in_weight_space) return std::nullopt;
  const auto [change, sd] = change_under(member, model);

  const double length =
      number(model.scaling.points_to_user(to_tensor(std::array{model.x_min, model.x_max})).diff());
  std::pair<std::string, double> unit(model.schema.x[0].name, 1);
  for (const auto& [name, size] :
       {std::pair("second", 1.0), {"hour", 3600.0}, {"day", kDay}, {"year", kYear}}) {
    if (model.schema.x[0].is_date && (size == 1 || length >= size)) unit = {name, size};
  }
  const double steps = length / unit.second;
  return {{change_of_y(change, model) / steps,
           (change_of_y(change + sd, model) - change_of_y(change - sd, model)) / 2 / steps,
           unit.first}};
}

}  // namespace loeve
