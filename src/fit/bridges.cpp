#include "fit/bridges.hpp"

#include "core/fail.hpp"

namespace loeve {

GapCorrection::GapCorrection(const Bridges& bridges, const Moments& own, double step) {
  const Tensor& x = bridges.x;
  const Tensor is_break = at::constant_pad_nd(x.diff() > 1.5 * step, {1, 1}, 1);
  const Tensor edges = at::cat({x.masked_select(is_break.slice(0, 0, -1)) - step,
                                x.masked_select(is_break.slice(0, 1)) + step});
  const Tensor variance = at::lerp(own.variance, bridges.y.variance, bridges.weight);
  const Tensor all = at::cat({at::stack({x, bridges.weight * (bridges.y.mean - own.mean),
                                         (variance / own.variance).log() / 2}),
                              at::constant_pad_nd(edges.unsqueeze(0), {0, 0, 0, 2})},
                             1);
  table_ = all.index_select(1, all[0].argsort());
}

GapCorrection::GapCorrection(const TensorArchive& archive) {
  if (!archive.tensors.contains("gap_correction")) return;
  table_ = archive.tensor("gap_correction", {3, -1});
  if (table_.size(1) < 2 || any_true(table_[0].diff() < 0)) fail("its gaps are out of order");
}

void GapCorrection::save(TensorArchive& archive) const {
  if (table_.defined()) archive.tensors["gap_correction"] = table_;
}

Tensor GapCorrection::at_points(int64_t row, const Tensor& x) const {
  const Tensor knots = table_[0];
  const Tensor next = at::searchsorted(knots, x.contiguous()).clamp(1, knots.size(0) - 1);
  const Tensor share =
      (x - knots.take(next - 1)) / (knots.take(next) - knots.take(next - 1)).clamp_min(1e-300);
  return at::lerp(table_[row].take(next - 1), table_[row].take(next), share.clamp(0, 1));
}

}  // namespace loeve
