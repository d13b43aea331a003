#include "gp/mean/mean_basis.hpp"

namespace loeve {

Tensor MeanBasis::basis(const Points& points) const {
  const Tensor& x = points.x;
  const Tensor column = first_input(x).unsqueeze(1);
  std::vector<Tensor> columns = {column.slice(1, 0, 0)};
  if (constant_sd > 0) columns.push_back(at::full_like(column, constant_sd));
  if (slope_sd > 0) columns.push_back((x.dim() == 1 ? column : x) * slope_sd);
  if (curve) columns.push_back(curve->features(x));
  for (const auto& [effect, sds] : terms) columns.push_back(effect->columns(points) * sds);
  return at::cat(columns, 1);
}

std::vector<Role> MeanBasis::roles(int64_t inputs) const {
  std::vector<Role> all(
      (constant_sd > 0 ? 1 : 0) + (slope_sd > 0 ? inputs : 0) + (curve ? curve->rank() : 0),
      Role{Role::kTrend});
  for (const auto& [effect, sds] : terms) all.insert(all.end(), effect->width(), effect->role());
  return all;
}

int64_t MeanBasis::first_column(size_t term, int64_t inputs) const {
  int64_t first = std::ssize(roles(inputs));
  for (size_t later = term; later < terms.size(); ++later) first -= terms[later].effect->width();
  return first;
}

Tensor MeanBasis::cycles(const Tensor& x) const {
  MeanBasis seasonality;
  std::ranges::copy_if(terms, std::back_inserter(seasonality.terms), [](const MeanTerm& term) {
    return term.effect->role().kind == Role::kCycle;
  });
  return seasonality.basis(x);
}

}  // namespace loeve
