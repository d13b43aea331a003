#include "core/numerics/nearest.hpp"

#include <nanoflann.hpp>
#include <numeric>

namespace loeve {
namespace {

/// A grid has many points at equal distances. A slight shake makes the choice among them the same
/// for the tree and for a trace.
Tensor shaken(const Tensor& points) {
  Random random{0};
  return (points + normals(random, points.sizes()) * 1e-7 * points.abs().max()).contiguous();
}

}  // namespace

struct Nearest::Tree {
  /// Points as nanoflann reads them.
  struct Cloud {
    Tensor points;
    const double* values = points.data_ptr<double>();
    size_t dimensions = points.size(1);

    size_t kdtree_get_point_count() const { return points.size(0); }
    double kdtree_get_pt(size_t point, size_t axis) const {
      return values[point * dimensions + axis];
    }
    template <typename Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
      return false;
    }
  };

  explicit Tree(const Tensor& points)
      : cloud{shaken(points)}, index(static_cast<int>(points.size(1)), cloud) {}

  Cloud cloud;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud> index;
};

Nearest::Nearest(const Tensor& points) : tree_(std::make_shared<Tree>(points)) {}

Tensor Nearest::find(const Tensor& queries, int64_t count) const {
  const Tensor& points = tree_->cloud.points;
  count = std::min(count, points.size(0));
  if (at::tracer::impl::is_dispatch_enabled()) {
    const Tensor squares = (queries.unsqueeze(1) - points).square().sum(2);
    return std::get<1>(squares.topk(count, 1, /*largest=*/false));
  }
  const Tensor whole = queries.to(at::kCPU).contiguous();
  const Tensor found = at::zeros({whole.size(0), count}, at::kInt);
  std::vector<double> squares(count);
  for (int64_t i = 0; i < whole.size(0); ++i) {
    tree_->index.knnSearch(whole.data_ptr<double>() + i * whole.size(1), count,
                           static_cast<uint32_t*>(found.data_ptr()) + i * count, squares.data());
  }
  return found.to(at::kLong);
}

Tensor shuffled(int64_t count) {
  std::vector<int64_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  Random random{1};
  for (size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[random.bits() % i]);
  return to_tensor(order);
}

}  // namespace loeve
