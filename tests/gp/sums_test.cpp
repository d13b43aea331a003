#include "gp/sums.hpp"

#include "core/numerics/periodogram.hpp"
#include "core/numerics/series.hpp"
#include "core/parallel.hpp"
#include "data/collector.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

constexpr FrequencyGrid kSolarGrid{32, 100};

Dataset scattered_rows(int64_t count) {
  Random random{1};
  Tensor x = at::empty({count}, kReal);
  for (double& value : elements(x)) value = 1600 + 400 * random.uniform();
  return noisy(x, 1360 + (x / 7).sin(), scalar_tensor(0.3));
}

void expect_same_sums(const FourierSums& a, const FourierSums& b) {
  EXPECT_LT(gap(a.of_one, b.of_one), 1e-12 * b.count());
  EXPECT_LT(gap(a.of_y, b.of_y), 1e-12 * b.count());
  EXPECT_NEAR(a.squares, b.squares, 1e-12 * b.squares);
}

}  // namespace

TEST(Sums, GiveTheGramMatrixOfTheFeatures) {
  const Dataset data = wave();
  const Tensor x = to_tensor(data.x) / 3 - 2;
  const Tensor y = to_tensor(data.y);
  const FourierSums sums = sums_of_rows(kSolarGrid, x, y, at::ones_like(x));
  const Tensor basis = real_basis(kSolarGrid, x);
  EXPECT_LT(gap(sums.gram(), basis.t().mm(basis)), 1e-11);
  EXPECT_LT(gap(sums.projection(), basis.t().mv(y)), 1e-11);
}

TEST(Sums, FromCellsMatchTheDirectOnesHoweverTheRowsArrive) {
  Dataset data = scattered_rows(20'000);
  const Scaling scaling{{1800, 40}, {1360, 0.8}};
  const Tensor x = scaling.x.to_model(to_tensor(data.x));
  const FourierSums direct =
      sums_of_rows(kSolarGrid, x, scaling.y.to_model(to_tensor(data.y)), at::ones_like(x));
  for (const int threads : {1, 3, 2}) {
    set_thread_count(threads);
    expect_same_sums(sums_of_cells(kSolarGrid, cells_of(data.x, data.y), scaling), direct);
  }
  // In sorted order the range keeps growing, and the cells keep merging.
  const auto [sorted, order] = to_tensor(data.x).sort();
  data = {to_vector(sorted), to_vector(to_tensor(data.y).index_select(0, order))};
  Cells cells(data.x[0], data.y[0]);
  for (size_t first = 0; first < data.size(); first += 100)
    cells.add(std::span(data.x).subspan(first, 100), std::span(data.y).subspan(first, 100));
  expect_same_sums(sums_of_cells(kSolarGrid, Cells::unpacked(cells.packed()), scaling), direct);
}

TEST(Series, FoldingKeepsTheFunction) {
  Random random{2};
  const Tensor c = at::complex(normals(random, {199, 3}), normals(random, {199, 3}));
  const Tensor x = even(-5, 5, 40);
  EXPECT_LT(gap(kSolarGrid.features(x).mm(c), real_basis(kSolarGrid, x).to(kComplex).mm(fold(c))),
            1e-12);
  EXPECT_LT(gap(unfold(fold(c)), c), 1e-14);
}

TEST(Series, TheFastTransformMatchesTheDirectSum) {
  Random random{3};
  const FrequencyGrid grid{50, 256};
  const Tensor coefficients = normals(random, {grid.size(), 5}) / std::sqrt(grid.size());
  const Tensor x = normals(random, {5000}) * 12;
  const double error =
      gap(evaluate_series(grid, coefficients, x), real_basis(grid, x).mm(coefficients));
  EXPECT_LT(error, 1e-11);
  EXPECT_GT(error, 0) << "the fast path was not taken";
}

TEST(Periodogram, FindsAFrequencyAmongScatteredPoints) {
  const Dataset data = scattered_rows(500);
  const Periodogram spectrum = periodogram(to_tensor(data.x), to_tensor(data.y) - 1360, 3, 8);
  EXPECT_NEAR(number(spectrum.power.argmax()) * spectrum.step, 1.0 / 7, 0.002);
  EXPECT_FALSE(sampling_of(to_tensor(data.x)).is_regular);
}

}  // namespace loeve
