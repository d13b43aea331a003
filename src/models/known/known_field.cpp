#include "core/fail.hpp"
#include "core/limits.hpp"
#include "loeve/known.hpp"
#include "models/known/known_process.hpp"

namespace loeve {
namespace {

void check_field_points(const std::vector<KnownKernel>& axes, const Tensor& x) {
  if (x.dim() != 2 || x.size(1) != std::ssize(axes))
    fail("points must be a float64 tensor of shape (n, {})", axes.size());
  for (int64_t a = 0; a < x.size(1); ++a) {
    try {
      axes[a].process().check_points(x.select(1, a));
    } catch (const InputError& error) {
      fail("on axis {}, {}", a + 1, error.what());
    }
  }
}

}  // namespace

ProductKernel product_of(const KnownField& field) {
  std::vector<FourierKernel> factors;
  for (const KnownKernel& axis : field.axes()) factors.push_back(*axis.process().real_kernel());
  return ProductKernel(factors);
}

KnownField::KnownField(std::vector<KnownKernel> axes) : axes_(std::move(axes)) {
  if (axes_.size() < 2 || axes_.size() > limits::kInputs)
    fail("a product has {} axes, but needs from 2 to {}", axes_.size(), limits::kInputs);
  if (std::ranges::any_of(axes_, &KnownKernel::is_complex)) {
    fail(
        "an axis of the product is a complex process; give each frequency its negative, and leave "
        "out its process");
  }
}

Tensor KnownField::covariance(const Tensor& x) const {
  check_field_points(axes_, x);
  check_matrix_side(x.size(0), "points");
  return product_of(*this).covariance(x, x);
}

Tensor KnownField::sample(const Tensor& x, int64_t count, uint64_t seed) const {
  check_field_points(axes_, x);
  check_sample_count(count);
  return product_of(*this).draw(x, {seed, to_vector<int64_t>(at::arange(count, at::kLong))});
}

}  // namespace loeve
