#include "gp/mean/jumps.hpp"

namespace loeve {

Tensor Jumps::columns(const Points& points) const {
  const Tensor passed =
      ((points.x.unsqueeze(1) - gaps_.select(1, 0)) / gaps_.diff(1, 1).view(-1)).clamp(0, 1);
  // The margin keeps a row at either end out of the bump, however its x was rounded.
  std::vector<Tensor> all = {passed, (passed * (1 - passed) - 1e-6).clamp_min(0).sqrt()};
  for (const double duration : durations_)
    all.push_back(
        passed *
        (1 - (points.x.unsqueeze(1) - gaps_.select(1, 1)) / duration).clamp(0, 1).square());
  return at::cat(all, 1);
}

Tensor Jumps::listed_sums() const {
  const Tensor parts = at::zeros({2, 2 + std::ssize(durations_)}, kReal);
  parts.select(1, 0).fill_(1);
  parts[0].slice(0, 2).fill_(1);
  return at::kron(parts, at::eye(gaps_.size(0), kReal));
}

TensorArchive Jumps::save() const {
  return {{{"type", "jumps"}, {"durations", durations_}}, {{"gaps", gaps_}}};
}

}  // namespace loeve
