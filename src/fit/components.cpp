#include "data/calendar.hpp"
#include "fit/averaging.hpp"

namespace loeve {
namespace {

/// Members find one cycle at frequencies that differ by up to this share.
constexpr double kSameCycle = 0.03;

bool is_same_part(const Role& a, const Role& b) {
  return a.kind == b.kind &&
         std::abs(a.key - b.key) <= (a.kind == Role::kCycle ? kSameCycle * a.key : 0);
}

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

std::vector<Role> all_roles(const FitState& state) {
  std::vector<Role> all = {{Role::kTrend}};
  // The first member with a cycle names it. Those that forecast have no warp to bend its period.
  std::vector<FittedProcess> members = state.members;
  std::ranges::stable_sort(members, std::greater(), &FittedProcess::forecast_weight);
  for (const FittedProcess& member : members) {
    std::vector<Role> roles = column_roles(member, state.scaling.inputs());
    for (const KernelPart& part : kernel_parts(member)) roles.push_back(part.role);
    for (const Role& role : roles) {
      if (std::ranges::none_of(all, [&](const Role& known) { return is_same_part(known, role); }))
        all.push_back(role);
    }
  }
  return all;
}

std::string part_name(const Role& role, const FitState& state) {
  if (role.kind == Role::kCovariate) return state.schema.covariates.at(std::llround(role.key)).name;
  if (role.kind != Role::kCycle)
    return std::array{"trend", "", "jumps", "month_days", "", "rest"}.at(role.kind);
  const double period = 2 * kPi / role.key * state.scaling.x.unit;
  return "cycle_" + (state.schema.x[0].is_date ? in_short(period) : fmt::format("{:.4g}", period));
}

}  // namespace

std::vector<Part> Fit::components(const Dataset& points) const {
  const FitState& state = *state_;
  const Points at = state.model_points(points, state.reach());
  const std::vector<Role> roles = all_roles(state);
  std::vector<Role> sorted = roles;
  std::ranges::sort(sorted, [](const Role& a, const Role& b) { return a < b; });

  const Tensor inflation = inflation_at(state, points, at.x);
  std::vector<Part> parts;
  for (const Role& wanted : sorted) {
    const auto is_wanted = [&](const Role& role) {
      return *std::ranges::find_if(
                 roles, [&](const Role& known) { return is_same_part(known, role); }) == wanted;
    };
    const auto moments_of_part = [&](const FittedProcess& member, const Posterior& posterior,
                                     const Points& some) {
      std::vector<double> columns;
      for (const Role& role : column_roles(member, state.scaling.inputs()))
        columns.push_back(is_wanted(role) ? 1 : 0);
      std::vector<KernelPart> kernels = kernel_parts(member);
      std::erase_if(kernels, [&](const KernelPart& part) { return !is_wanted(part.role); });
      Moments sum =
          posterior.part(some, kernels.empty() ? nullptr : kernels[0].kernel, to_tensor(columns));
      for (size_t i = 1; i < kernels.size(); ++i) {
        const Moments more = posterior.part(some, kernels[i].kernel, to_tensor(columns) * 0);
        sum = {sum.mean + more.mean, sum.variance + more.variance};
      }
      return sum;
    };
    const Moments part =
        match_moments(by_member(state, points, at, moments_of_part), state.weights_at(at.x));
    parts.push_back({part_name(wanted, state), part.mean * state.scaling.y.unit,
                     part.variance.sqrt() * inflation * state.scaling.y.unit});
  }
  parts[0].mean += state.scaling.y.centre;
  if (state.observation.is_linear()) return parts;

  // The trend is the mean that it would give alone, and the others share the rest as they do in z.
  const Prediction z = predict_transformed(state, points);
  const Prediction alone{parts[0].mean, z.sd_latent, z.sd_observed};
  const Tensor trend = state.observation.moments(alone).mean;
  const Tensor others = z.mean - alone.mean;
  const Tensor secant =
      at::where(others.abs() > 1e-7 * state.scaling.y.unit,
                (state.observation.moments(z).mean - trend) / others, mean_slope(state, z));
  parts[0] = {parts[0].name, trend, parts[0].sd * mean_slope(state, alone)};
  for (size_t i = 1; i < parts.size(); ++i)
    parts[i] = {parts[i].name, parts[i].mean * secant, parts[i].sd * secant};
  return parts;
}

}  // namespace loeve
