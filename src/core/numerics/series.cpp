#include "core/numerics/series.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/numerics/interpolation.hpp"
#include "core/parallel.hpp"

namespace loeve {
namespace {

/// Tabulates the series over one period with an FFT, and interpolates the table.
Tensor evaluate_by_table(const FrequencyGrid& grid, const Tensor& coefficients, const Tensor& x,
                         int64_t size) {
  const int64_t k = grid.half_count;
  const Tensor half =
      at::cat({coefficients.slice(0, 0, 1).to(kComplex),
               at::complex(coefficients.slice(0, 1, k), -coefficients.slice(0, k)) / 2});
  const Tensor table = at::fft_irfft(half, size, 0, "forward").contiguous();
  const Tensor positions = (x * (static_cast<double>(size) / (2 * grid.reach()))).contiguous();
  const int64_t columns = coefficients.size(1);
  Tensor values = at::empty({x.size(0), columns}, kReal);
  constexpr size_t kTask = 2048;
  const auto count = static_cast<size_t>(x.size(0));
  for_each_in_parallel((count + kTask - 1) / kTask, [&](size_t task) {
    const size_t first = task * kTask;
    interpolate_periodic(elements(table), columns,
                         elements(positions).subspan(first, std::min(kTask, count - first)),
                         &elements(values)[first * columns]);
  });
  return values;
}

}  // namespace

Tensor real_basis(const FrequencyGrid& grid, const Tensor& x) {
  const Tensor phase = at::outer(x, at::arange(grid.half_count, kReal) * grid.spacing());
  return at::cat({phase.cos(), phase.slice(1, 1).sin()}, 1);
}

Tensor fold(const Tensor& factor) {
  const int64_t k = (factor.size(0) + 1) / 2;
  const Tensor positive = factor.slice(0, k);
  const Tensor negative = factor.slice(0, 0, k - 1).flip(0);
  return at::cat({factor.slice(0, k - 1, k), positive + negative,
                  (positive - negative) * c10::complex<double>(0, 1)});
}

Tensor unfold(const Tensor& coefficients) {
  const int64_t k = (coefficients.size(0) + 1) / 2;
  const Tensor whole = coefficients.to(kComplex);
  const Tensor cosine = whole.slice(0, 1, k) / 2;
  const Tensor sine = whole.slice(0, k) * c10::complex<double>(0, 0.5);
  return at::cat({(cosine + sine).flip(0), whole.slice(0, 0, 1), cosine - sine});
}

Tensor real_factor_of(const Tensor& factor) {
  const Tensor folded = fold(factor.to(kComplex));
  return at::cat({at::real(folded), at::imag(folded)}, 1);
}

Tensor evaluate_series(const FrequencyGrid& grid, const Tensor& coefficients, const Tensor& x) {
  const int64_t m = grid.size();
  const auto size = static_cast<int64_t>(std::bit_ceil(static_cast<uint64_t>(kOversampling * m)));
  // In nanoseconds: a sine or cosine, a term of a matrix product, a table entry, a point.
  const auto n = static_cast<double>(x.size(0));
  const auto q = static_cast<double>(coefficients.size(1));
  const double direct = n * static_cast<double>(m) * (6 + 0.06 * q);
  const double tabled = 15 * static_cast<double>(size) * q + n * (40 + 3 * q);
  if (n > 16 && q > 0 && tabled < direct) return evaluate_by_table(grid, coefficients, x, size);
  const int64_t rows = std::max<int64_t>(16, (int64_t{1} << 21) / m);
  if (x.size(0) <= rows) return real_basis(grid, x).mm(coefficients);
  std::vector<Tensor> parts;
  for (const Tensor& part : x.split(rows)) parts.push_back(real_basis(grid, part).mm(coefficients));
  return at::cat(parts);
}

}  // namespace loeve
