#include "gp/likelihood/heights.hpp"

namespace loeve {
namespace {

/// The last knot, in sds. A map of 64 × 64 cells has three heights beyond it.
constexpr double kLastScore = 3.2;

}  // namespace

Tensor height_map(const Tensor& sample) {
  const Tensor levels =
      at::special_ndtr(at::linspace(-kLastScore, kLastScore, kHeightKnots, kReal));
  return ((sample - sample.mean()) / sample.std()).quantile(levels);
}

Tensor skewed(const Tensor& normal, const Tensor& heights) {
  const Tensor place = (normal / kLastScore + 1) * (kHeightKnots - 1) / 2;
  const Tensor knot = place.floor().clamp(0, kHeightKnots - 2).to(at::kLong);
  return at::lerp(heights.take(knot), heights.take(knot + 1), place - knot);
}

}  // namespace loeve
