#include "gp/search/local_scale.hpp"

#include "core/numerics/nearest.hpp"
#include "gp/likelihood/tails.hpp"

namespace loeve {

Tensor local_scale(const Tensor& x, const Tensor& errors, const Tensor& rows, int64_t count,
                   bool have_others) {
  const Tensor points = x.view({errors.size(0), -1});
  Tensor near = errors.abs().take(Nearest(points).find(points.index_select(0, rows), count));
  if (have_others) near = at::constant_pad_nd(near, {0, count - near.size(1)}, kMedianError);
  return (std::get<0>(near.median(1)) / kMedianError).clamp_min(1);
}

}  // namespace loeve
