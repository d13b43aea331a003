#include <set>
#include "core/numerics/nearest.hpp"
#include "data/calendar/calendar.hpp"
#include "fit/averaging.hpp"
#include "fit/holiday_share.hpp"

namespace loeve {
namespace {

/// The role of each column of the member's basis. Features that are not the mean's are the rest.
std::vector<Role> column_roles(const FittedProcess& member, int64_t inputs) {
  std::vector<Role> roles = member.mean.roles(inputs);
  roles.resize(member.weights.beta.size(0), {Role::kRest});
  return roles;
}

std::vector<KernelPart> kernel_parts(const FittedProcess& member) {
  const KernelPtr kernel = member.own_kernel();
  std::vector<KernelPart> parts = kernel ? kernel->components() : std::vector<KernelPart>();
  if (kernel && parts.empty()) parts.push_back({{Role::kRest}, kernel});
  return parts;
}

/// (points, roles)
Moments parts_of(const FittedProcess& member, const Posterior& posterior,
                 const std::vector<Role>& roles, const Points& points) {
  const std::vector<Role> of_columns = column_roles(member, member.kernel->inputs());
  const std::vector<KernelPart> kernels = kernel_parts(member);
  const Tensor basis = member.basis(points);
  std::vector<std::pair<KernelPtr, Tensor>> terms;
  for (const Role& wanted : roles) {
    std::vector<double> columns;
    for (const Role& role : of_columns) columns.push_back(role == wanted ? 1 : 0);
    const auto own = std::ranges::find(kernels, wanted, &KernelPart::role);
    terms.emplace_back(own == kernels.end() ? nullptr : own->kernel,
                       basis * to_tensor(columns) + HolidayShare(member).basis_of(wanted, points));
  }
  for (const KernelPart& part : kernels) {
    if (part.moved_share) terms.emplace_back(part.kernel, basis * 0);
  }
  const std::vector<Moments> found = posterior.parts(points, terms);
  std::vector<Tensor> means;
  std::vector<Tensor> variances;
  for (const Role& wanted : roles) {
    auto [mean, variance] = found[means.size()];
    if (wanted.kind == Role::kCovariate)
      variance = variance + member.covariate_variance(points, wanted);
    for (size_t moved = roles.size(); const KernelPart& part : kernels) {
      if (!part.moved_share) continue;
      if (part.role == wanted) mean = mean + part.moved_share(points.x) * found[moved].mean;
      ++moved;
    }
    means.push_back(mean);
    variances.push_back(variance);
  }
  return {at::stack(means, 1), at::stack(variances, 1)};
}

/// By kind, with cycles from the longest to the shortest.
std::vector<Role> all_roles(const Ensemble& model) {
  std::set<Role> all = {{Role::kTrend}};
  for (const FittedProcess& member : model.members) {
    std::ranges::copy(column_roles(member, model.scaling.inputs()), std::inserter(all, all.end()));
    for (const KernelPart& part : kernel_parts(member)) all.insert(part.role);
  }
  std::vector<Role> sorted(all.begin(), all.end());
  std::ranges::stable_sort(sorted, {}, [&](const Role& role) {
    return std::pair(
        role.kind, role.kind == Role::kCycle ? model.structure.cycles.at(role.index).frequency : 0);
  });
  return sorted;
}

std::string part_name(const Role& role, const Ensemble& model) {
  if (role.kind == Role::kCovariate) return model.schema.covariates.at(role.index).name;
  if (role.kind != Role::kCycle)
    return std::array{"trend", "", "jumps", "month_days", "dates", "holidays", "", "rest"}.at(
        role.kind);
  return cycle_name(
      2 * kPi / model.structure.cycles.at(role.index).frequency * model.scaling.x.unit, model);
}

/// A covariate may be called as another part is, such as "trend". Only the rest follows them.
void tell_covariates_apart(std::vector<Part>& parts, const Schema& schema) {
  for (const Covariate& covariate : schema.covariates) {
    std::vector<Part*> alike;
    for (Part& part : parts) {
      if (part.name == covariate.name) alike.push_back(&part);
    }
    if (alike.size() > 1) alike[covariate.name == "rest" ? 0 : 1]->name.insert(0, "covariate_");
  }
}

}  // namespace

std::string cycle_name(double period, const Ensemble& model) {
  return "cycle_" + (model.schema.x[0].is_date ? in_short(period) : fmt::format("{:.4g}", period));
}

void measure_cycles(Ensemble& model) {
  // Every k-th row might meet a cycle at one phase.
  constexpr int64_t kMeasuredRows = 1000;
  if (model.rows.size() == 0) return;
  const Points points = model.rows.where(shuffled(model.rows.size()) < kMeasuredRows).points();
  for (const FittedProcess& member : model.members) {
    std::vector<Role> roles = column_roles(member, 1);
    for (const KernelPart& part : kernel_parts(member)) roles.push_back(part.role);
    const std::set<Role> distinct(roles.begin(), roles.end());
    roles.assign(distinct.begin(), distinct.end());
    std::erase_if(roles, [&](const Role& role) {
      return role.kind != Role::kCycle || model.structure.cycles.at(role.index).sd;
    });
    if (roles.empty()) continue;
    const Moments parts = parts_of(member, Posterior(member, model.rows), roles, points);
    const Tensor sds = (parts.mean.square() + parts.variance).mean(0).sqrt();
    for (int64_t k = 0; const Role& role : roles)
      model.structure.cycles.at(role.index).sd = number(sds[k++]);
  }
}

std::vector<Part> Ensemble::components(const Dataset& points) const {
  const Points at = model_points(points, reach());
  const Tensor factor = whole_widening(*this, points, at.x);
  std::vector<Part> parts;
  const std::vector<Role> roles = all_roles(*this);
  const auto moments_of_parts = [&](const FittedProcess& member, const Posterior& posterior,
                                    const Points& some) {
    return parts_of(member, posterior, roles, some);
  };
  const std::vector<Moments> all =
      by_member(*this, points, at, moments_of_parts, std::ssize(roles));
  Tensor corrections = gap_correction.shift(at.x) + forecast_correction.shift(at);
  for (const Role& wanted : roles) {
    std::vector<Moments> own;
    own.reserve(all.size());
    for (const auto& [means, variances] : all)
      own.push_back({means.select(1, std::ssize(parts)), variances.select(1, std::ssize(parts))});
    Moments part = match_moments(own, weights_at(at.x));
    if (wanted.kind == Role::kCovariate) {
      const Tensor share = forecast_correction.shift_by(wanted.index, at);
      part.mean = part.mean + share;
      corrections = corrections - share;
    }
    parts.push_back({part_name(wanted, *this), part.mean * scaling.y.unit,
                     part.variance.sqrt() * factor * scaling.y.unit});
  }
  // Cycles that are not announced join the rest. Their errors count as independent.
  bool has_rest = roles.back().kind == Role::kRest;
  for (size_t i = roles.size(); i-- > 0;) {
    if (roles[i].kind != Role::kCycle || structure.cycles.at(roles[i].index).is_announced())
      continue;
    if (!std::exchange(has_rest, true))
      parts.push_back({"rest", parts[i].mean * 0, parts[i].sd * 0});
    parts.back() = {"rest", parts.back().mean + parts[i].mean,
                    at::hypot(parts.back().sd, parts[i].sd)};
    parts.erase(parts.begin() + static_cast<ptrdiff_t>(i));
  }
  (has_rest ? parts.back() : parts[0]).mean += corrections * scaling.y.unit;
  tell_covariates_apart(parts, schema);
  parts[0].mean += scaling.y.centre;
  if (observation.is_linear()) return parts;

  // The trend is the mean that it would give alone, and the others share the rest as they do in z.
  const Belief z = predict_transformed(*this, points);
  const Belief alone{{parts[0].mean, z.sd_latent, z.sd_observed}, z.ahead};
  const Tensor trend = observation.moments(alone).mean;
  const Tensor others = z.mean - closed_steps.shift(at.x) * scaling.y.unit - alone.mean;
  const Tensor secant =
      at::where(others.abs() > 1e-7 * scaling.y.unit,
                (observation.moments(z).mean - trend) / others, mean_slope(*this, z));
  parts[0] = {parts[0].name, trend, parts[0].sd * mean_slope(*this, alone)};
  for (size_t i = 1; i < parts.size(); ++i)
    parts[i] = {parts[i].name, parts[i].mean * secant, parts[i].sd * secant};
  return parts;
}

}  // namespace loeve
