#include "cli/experiments/kernel_errors.hpp"

#include "core/fail.hpp"
#include "models/known/known_process.hpp"

namespace loeve {

double relative_error_percent(const Tensor& estimate, const Tensor& truth) {
  return 100 * number((estimate - truth).norm() / truth.norm());
}

Tensor true_matrix(const Density& density, const Tensor& x, const Tensor& other) {
  if (!density.closed_form)
    fail("this experiment needs a kernel with a closed form, such as lsk or hmk");
  return at::real(density.closed_form(x.unsqueeze(1), other));
}

double cosine_form_error_percent(const Density& density, const FrequencyGrid& grid,
                                 const Tensor& x) {
  const KnownProcess process(density, {.grid = grid, .process = ProcessKind::kCosine});
  process.check_points(x);
  const Tensor features = process.real_kernel()->features(x);
  constexpr int64_t kRows = 8;
  double error = 0;
  double size = 0;
  for (int64_t first = 0; first < x.size(0); first += kRows) {
    const Tensor truth = true_matrix(density, x.slice(0, first, first + kRows), x);
    error += number(at::addmm(truth, features.slice(0, first, first + kRows), features.t(), 1, -1)
                        .square()
                        .sum());
    size += number(truth.square().sum());
  }
  return 100 * std::sqrt(error / size);
}

}  // namespace loeve
