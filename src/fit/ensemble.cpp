#include "fit/ensemble.hpp"

#include <algorithm>
#include <set>

#include "core/fail.hpp"
#include "data/calendar/dates.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"

namespace loeve {
namespace {

/// A point at the very end of the valid range must survive the rounding of its scaling.
constexpr double kReachSlack = 1 + 1e-9;

}  // namespace

std::string Ensemble::curve_named(const std::string& name) const {
  const auto is_known = [&](const std::string& one) {
    return curves.contains(one) || given.contains(one);
  };
  const std::string other = name.ends_with(".0") ? name.substr(0, name.size() - 2) : name + ".0";
  return !is_known(name) && is_known(other) ? other : name;
}

Posterior Ensemble::posterior(const FittedProcess& member, const std::string& curve,
                              const Rows& more) const {
  if (!has_curves()) return {member, rows, more};
  const auto seen = curves.find(curve);
  const auto known = given.find(curve);
  return {member, seen != curves.end() ? rows.of_curve(seen->second) : Rows(),
          known != given.end() ? known->second.joined(more) : more};
}

Tensor Ensemble::forecast_share(const Tensor& x) const {
  const Tensor first = first_input(x);
  return (at::maximum(first - x_max, x_min - first) / spacing).clamp(0, 1);
}

std::vector<Tensor> Ensemble::weights_at(const Tensor& x, const Tensor& share) const {
  std::vector<Tensor> weights;
  const Tensor distance = first_input(x).abs();
  Tensor total = at::zeros_like(distance);
  for (const FittedProcess& member : members) {
    const double limit = std::min(member.reach() * kReachSlack, 1e300);
    weights.push_back((distance <= limit).to(kReal) *
                      (share * (member.forecast_weight - member.weight) + member.weight));
    total = total + weights.back();
  }
  for (Tensor& weight : weights) weight = weight / total;
  return weights;
}

Tensor Ensemble::widening_at(const Tensor& x) const {
  return (forecast_share(x) * (widening.forecast - widening.gap) + widening.gap) *
         gap_correction.factor(x);
}

double Ensemble::widening_of(const std::string& curve) const {
  if (widening.curve_power == 0) return 1;
  Rows known = curves.contains(curve) ? rows.of_curve(curves.at(curve)) : Rows();
  if (given.contains(curve)) known = known.joined(given.at(curve));
  return std::pow(curve_variance(members[0], known), widening.curve_power / 2);
}

double Ensemble::reach() const {
  return std::ranges::max(members, {}, &FittedProcess::reach).reach();
}

Tensor Ensemble::model_inputs(const Dataset& points, double reach) const {
  check_dataset(points, /*needs_y=*/false);
  if (points.schema.x.size() != schema.x.size())
    fail("the points have {} inputs, but the model has {}", points.schema.x.size(),
         schema.x.size());
  if (scaling.is_sphere && points.size() > 0 &&
      number(to_tensor(points.x).view({-1, 2}).select(1, 1).abs().max()) > 90)
    fail("{} is a latitude, but a point has one beyond 90 degrees; give the longitude first",
         schema.x[1].name);
  Tensor x = scaling.points_to_model(to_tensor(points.x));
  for (size_t a = 0; a < schema.x.size() && x.numel() > 0; ++a) {
    if (is_field()) reach = members[0].kernel->reach_along(a);
    const Tensor distance = x.view({x.size(0), -1}).select(1, static_cast<int64_t>(a)).abs();
    if (number(distance.max()) <= reach * kReachSlack) continue;
    const Input& input = schema.x[a];
    fail(
        "{} = {} is outside the range where this model holds, {} to {}; train again with a larger "
        "{}",
        input.name,
        format_input(points.x[distance.argmax().item<int64_t>() * schema.x.size() + a], input),
        format_input(scaling.input(a).to_user(-reach), input),
        format_input(scaling.input(a).to_user(reach), input),
        record.summary.model == "known" ? "kernel.domain"
                                        : "grid.padding (or grid.features, for a given grid)");
  }
  return x;
}

Points Ensemble::model_points(const Dataset& points, double reach) const {
  const Tensor x = model_inputs(points, reach);
  if (schema.covariates.empty()) return x;
  return {x, to_tensor(covariates_as(points, schema.covariates))
                 .view({x.size(0), std::ssize(schema.covariates)})};
}

Rows Ensemble::recorded_rows() const {
  return recorded.size() > 0
             ? recorded
             : rows.with(scaling.y.to_user(rows.y()), rows.error() * scaling.y.unit);
}

Tensor Ensemble::is_wild(const Rows& some) const {
  if (!record.wild.defined()) return at::zeros({some.size()}, at::kBool);
  // An angle may have lost its last digits to whole turns.
  const auto keys_of = [&](const Tensor& table) {
    const Tensor keys = table.nan_to_num().contiguous();
    keys.select(1, 1).div_(1e-6 * y_sd).round_();
    return keys;
  };
  std::set<std::vector<double>> wild;
  for (const Tensor& row : keys_of(record.wild).unbind()) wild.insert(to_vector(row));
  const Tensor keys = keys_of(table_of(some));
  std::vector<int64_t> found;
  for (auto row = elements(keys).begin(); row != elements(keys).end(); row += keys.size(1))
    found.push_back(wild.contains({row, row + keys.size(1)}) ? 1 : 0);
  return to_tensor(found) > 0;
}

Tensor Ensemble::table_of(const Rows& some) const {
  if (some.size() == 0)
    return at::zeros({0, 2 + std::ssize(schema.x) + std::ssize(schema.covariates)}, kReal);
  const Tensor x = scaling.points_to_user(some.x()).view({some.size(), -1});
  const Tensor table =
      at::cat({at::stack({x.select(1, 0), observation.range.wrapped(some.y()), some.curve()}, 1),
               x.slice(1, 1)},
              1);
  return some.covariates().defined() ? at::cat({table, some.covariates()}, 1) : table;
}

Dataset Ensemble::dataset_of(const Tensor& table) const {
  const int64_t end = 2 + std::ssize(schema.x);
  Dataset data{.x = to_vector(at::cat({table.slice(1, 0, 1), table.slice(1, 3, end)}, 1)),
               .y = to_vector(table.select(1, 1)),
               .schema = schema,
               .covariates = to_vector(table.slice(1, end))};
  if (!has_curves() || table.size(0) == 0) return data;
  data.series = to_vector<int64_t>(table.select(1, 2));
  data.series_names.resize(std::max<size_t>(curves.size(), std::ranges::max(data.series) + 1));
  for (const auto& [name, index] : curves) data.series_names.at(index) = name;
  return data;
}

}  // namespace loeve
