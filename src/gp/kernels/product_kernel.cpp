#include "gp/kernels/product_kernel.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/numerics/lattice.hpp"

namespace loeve {

ProductKernel::ProductKernel(const TensorArchive& archive) {
  for (int64_t a = 0; a < archive.info.at("inputs").get<int64_t>(); ++a)
    factors_.emplace_back(archive.part(fmt::format("axis{}", a)));
}

int64_t ProductKernel::rank() const {
  int64_t product = 1;
  for (const FourierKernel& factor : factors_) product *= factor.rank();
  return product;
}

Tensor ProductKernel::covariance(const Tensor& x, const Tensor& other) const {
  Tensor product = scalar_tensor(1);
  for (int64_t a = 0; a < std::ssize(factors_); ++a)
    product = product * factors_[a].covariance(x.select(1, a), other.select(1, a));
  return product;
}

Tensor ProductKernel::variance(const Tensor& x) const {
  Tensor product = scalar_tensor(1);
  for (int64_t a = 0; a < std::ssize(factors_); ++a)
    product = product * factors_[a].variance(x.select(1, a));
  return product;
}

Tensor ProductKernel::features(const Tensor& x) const {
  return row_products(
      bases_at([&](size_t a, const Tensor& values) { return factors_[a].features(values); }, x));
}

Tensor ProductKernel::draw(const Tensor& x, const Paths& paths) const {
  if (rank() > limits::kProductRank) {
    fail(
        "the axes' ranks multiply to {}, over the limit of {} for samples; lower max_features or "
        "loosen the tolerance of the axes",
        rank(), limits::kProductRank);
  }
  const AxisBasis basis = [&](size_t a, const Tensor& values) {
    return factors_[a].features(values);
  };
  std::vector<Tensor> columns;
  for (const Tensor& batch : to_tensor(paths.indices).split((int64_t{1} << 20) / rank() + 1)) {
    const Tensor weights = Paths{paths.key, to_vector<int64_t>(batch)}.normals(rank());
    columns.push_back(evaluate_products(basis, weights, x));
  }
  return at::cat(columns, 1);
}

TensorArchive ProductKernel::save() const {
  TensorArchive archive{{{"type", "product"}, {"inputs", factors_.size()}}, {}};
  for (size_t a = 0; a < factors_.size(); ++a)
    archive.put(fmt::format("axis{}", a), factors_[a].save());
  return archive;
}

std::vector<Kernel::Covariance> ProductKernel::axes() const {
  std::vector<Covariance> result;
  result.reserve(factors_.size());
  for (const FourierKernel& factor : factors_)
    result.emplace_back(std::bind_front(&FourierKernel::covariance, &factor));
  return result;
}

}  // namespace loeve
