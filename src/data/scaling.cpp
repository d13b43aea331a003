#include "data/scaling.hpp"

namespace loeve {

Tensor unit_vectors(const Tensor& degrees) {
  const Tensor longitude = degrees.select(1, 0).remainder(360).deg2rad();
  const Tensor latitude = degrees.select(1, 1).deg2rad();
  return at::stack(
      {latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()}, 1);
}

Tensor Scaling::points_to_model(const Tensor& values) const {
  if (further.empty()) return x.to_model(clock.to_even(values.reshape(-1)));
  const Tensor table = values.reshape({-1, user_inputs()});
  return ((is_sphere ? unit_vectors(table) : table) - of_inputs(&Scale::centre)) /
         of_inputs(&Scale::unit);
}

Tensor Scaling::points_to_user(const Tensor& points) const {
  if (further.empty()) return clock.to_dates(x.to_user(points));
  Tensor table = points * of_inputs(&Scale::unit) + of_inputs(&Scale::centre);
  if (!is_sphere) return table;
  const std::vector<Tensor> axes = table.unbind(1);
  return at::stack({at::atan2(axes[1], axes[0]), axes[2].clamp(-1, 1).asin()}, 1).rad2deg();
}

Tensor Scaling::of_inputs(double Scale::*field) const {
  std::vector<double> values = {x.*field};
  for (const Scale& scale : further) values.push_back(scale.*field);
  return to_tensor(values);
}

}  // namespace loeve
