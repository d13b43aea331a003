#include "inference/mean_basis.hpp"

#include "core/fail.hpp"

namespace loeve {

Effect Effect::load(const TensorArchive& archive) {
  const int kind = archive.info.at("kind");
  if (kind < Role::kCycle || kind > Role::kCovariate) fail("an effect is of an unknown kind");
  Effect effect{
      {static_cast<Role::Kind>(kind), archive.info.at("key")},
      kind == Role::kJumps ? archive.tensor("keys", {-1, 2}) : archive.tensor("keys", {-1}),
      archive.tensor("sds", {-1})};
  if (kind == Role::kCovariate &&
      number(effect.keys[2]) > static_cast<double>(effect.sds.size(0) + 1))
    fail("a covariate has too few weights");
  return effect;
}

TensorArchive Effect::save() const {
  return {{{"kind", static_cast<int>(role.kind)}, {"key", role.key}},
          {{"keys", keys}, {"sds", sds}}};
}

Tensor Effect::columns(const Points& points) const {
  if (role.kind == Role::kCovariate) {
    const Tensor column = points.covariates.narrow(1, std::llround(role.key), 1);
    const double categories = elements(keys)[2];
    return categories == 0 ? (column - keys[0]) / keys[1]
                           : (column == at::arange(1, categories, kReal)).to(kReal);
  }
  if (role.kind == Role::kMonthDays)
    return on_month_days(points.x * keys[1] + keys[0], keys.slice(0, 2));
  if (role.kind == Role::kCycle) {
    const Tensor phase = at::outer(points.x, keys);
    return at::cat({phase.cos(), phase.sin()}, 1);
  }
  const Tensor passed =
      ((points.x.unsqueeze(1) - keys.select(1, 0)) / keys.diff(1, 1).view(-1)).clamp(0, 1);
  // The margin keeps a row at either end out of the bump, however its x was rounded.
  return at::cat({passed, (passed * (1 - passed) - 1e-6).clamp_min(0).sqrt()}, 1);
}

std::vector<Effect> covariate_effects(const std::vector<Covariate>& covariates,
                                      const Tensor& values, double sd) {
  std::vector<Effect> effects;
  for (int64_t c = 0; c < std::ssize(covariates); ++c) {
    const Tensor column = values.select(1, c);
    const double unit = number(column.std(/*unbiased=*/false));
    const auto categories = std::ssize(covariates[c].categories);
    effects.push_back(
        {{Role::kCovariate, static_cast<double>(c)},
         at::tensor({number(column.mean()), unit > 0 ? unit : 1, static_cast<double>(categories)},
                    kReal),
         at::full({categories == 0 ? 1 : categories - 1}, sd, kReal)});
  }
  return effects;
}

Tensor MeanBasis::basis(const Points& points) const {
  const Tensor& x = points.x;
  const Tensor column = first_input(x).unsqueeze(1);
  std::vector<Tensor> columns = {column.slice(1, 0, 0)};
  if (constant_sd > 0) columns.push_back(at::full_like(column, constant_sd));
  if (slope_sd > 0) columns.push_back((x.dim() == 1 ? column : x) * slope_sd);
  if (curve) columns.push_back(curve->features(x));
  for (const Effect& effect : effects) columns.push_back(effect.columns(points) * effect.sds);
  return at::cat(columns, 1);
}

std::vector<Role> MeanBasis::roles(int64_t inputs) const {
  std::vector<Role> all(
      (constant_sd > 0 ? 1 : 0) + (slope_sd > 0 ? inputs : 0) + (curve ? curve->rank() : 0),
      Role{Role::kTrend});
  for (const Effect& effect : effects) all.insert(all.end(), effect.sds.size(0), effect.role);
  return all;
}

Tensor MeanBasis::cycles(const Tensor& x) const {
  MeanBasis steady;
  std::ranges::copy_if(effects, std::back_inserter(steady.effects),
                       [](const Effect& effect) { return effect.role.kind == Role::kCycle; });
  return steady.basis(x);
}

}  // namespace loeve
