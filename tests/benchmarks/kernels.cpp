#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include "core/numerics/series.hpp"
#include "core/parallel.hpp"
#include "core/worker_pool.hpp"
#include "data/collector.hpp"
#include "data/readers/table_reader.hpp"
#include "gp/factor_likelihood.hpp"
#include "loeve/loeve.hpp"
#include "models/network/amsgrad.hpp"
#include "models/series/series_mixture.hpp"
#include "workflow/training/pipeline.hpp"

namespace loeve {
namespace {

constexpr FrequencyGrid kGrid{32, 100};

Dataset unsorted_rows(int64_t count) {
  Random random{0};
  Dataset data;
  for (int64_t i = 0; i < count; ++i)
    data.y.push_back(std::sin(data.x.emplace_back(10 * random.uniform() - 5)) + random.normal());
  return data;
}

/// One step of the paper's model, for a number of rows and of threads.
void training_step(benchmark::State& state) {
  use_threads(0);
  const TensorThreads threads(TensorThreads::kOne);
  const TrainingData data = prepare(unsorted_rows(state.range(0)), true, true, Monitor::silent());
  const FactorLikelihood likelihood(kGrid, {}, data, nullptr);
  const SpectralNetwork network(kGrid, {}, 0);
  Amsgrad optimiser(network.parameters(), network.penalised_parameters(), 1);
  const WorkerPool workers(state.range(1));
  while (state.KeepRunning()) {
    optimiser.differentiate(likelihood.loss(network.real_factor(), scalar_tensor(0.5)));
    optimiser.step(0.01, 1);
  }
}
BENCHMARK(training_step)
    ->ArgNames({"rows", "threads"})
    ->ArgsProduct({{1000, 1'000'000}, {1, 2}})
    ->Iterations(2000)
    ->UseRealTime();

void one_pass_sums(benchmark::State& state) {
  use_threads(0);
  const Dataset data = unsorted_rows(state.range(0));
  while (state.KeepRunning())
    benchmark::DoNotOptimize(sums_of_cells(kGrid, cells_of(data.x, data.y), {}));
  state.SetBytesProcessed(state.iterations() * state.range(0) * 16);
}
BENCHMARK(one_pass_sums)->Arg(10'000'000)->UseRealTime();

void parse_csv(benchmark::State& state) {
  use_threads(0);
  const Dataset data = unsorted_rows(state.range(0));
  std::string text = "x,y\n";
  for (size_t i = 0; i < data.size(); ++i)
    text += fmt::format("{:.6f},{:.6f}\n", data.x[i], data.y[i]);
  while (state.KeepRunning()) {
    state.PauseTiming();
    auto bytes = bytes_of(text);
    state.ResumeTiming();
    for (TableReader reader(std::move(bytes), "table", {}); !reader.next().empty();) continue;
  }
  state.SetBytesProcessed(state.iterations() * std::ssize(text));
}
BENCHMARK(parse_csv)->Arg(5'000'000)->UseRealTime();

/// The mixture's likelihood and gradient for 20,000 rows, with 24 states.
void recursion_with_gradient(benchmark::State& state) {
  use_threads(1);
  const Tensor x = at::linspace(0, 1000, 20'000, kReal);
  const StateSpaceTerms terms{at::ones({20'000, 12}, kReal).requires_grad_(), x,
                              at::arange(1, 13, kReal), std::vector<int64_t>(12, 2)};
  while (state.KeepRunning())
    whiten(terms, at::ones_like(x), x.unsqueeze(1)).values.sum().backward();
}
BENCHMARK(recursion_with_gradient);

void fast_transform(benchmark::State& state) {
  use_threads(0);
  Random random{0};
  const Tensor coefficients = normals(random, {kGrid.size(), 16});
  const Tensor x = at::linspace(-5, 5, 100'000, kReal);
  while (state.KeepRunning())
    benchmark::DoNotOptimize(state.range(0) == 1 ? evaluate_series(kGrid, coefficients, x)
                                                 : real_basis(kGrid, x).mm(coefficients));
}
BENCHMARK(fast_transform)->ArgName("fast")->Arg(1)->Arg(0)->UseRealTime();

/// 100 paths of the HMK at 8000 points, by features and by a dense Cholesky factor.
void hmk_paths(benchmark::State& state) {
  use_threads(0);
  using namespace std::complex_literals;
  const Density density = hmk({{1, {2 * kPi, -2 * kPi}, {{2, 0.5i}, {-0.5i, 2}}}});
  const Tensor x = at::linspace(-3, 3, 8000, kReal);
  const bool is_dense = state.range(0) == 1;
  const Tensor matrix =
      is_dense ? KnownKernel(density).covariance(x) + 1e-8 * at::eye(8000, kReal) : Tensor();
  Random random{0};
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(is_dense ? at::linalg_cholesky(matrix).mm(normals(random, {8000, 100}))
                                      : KnownKernel(density).sample(x, 100));
  }
}
BENCHMARK(hmk_paths)->ArgName("dense")->Arg(0)->Arg(1)->UseRealTime();

// What Python's calls are compared with. They run in the project's root.

Dataset solar_rows() {
  return read_dataset({.files = {"data/solar.csv"}});
}

void solar_fit(benchmark::State& state) {
  const Dataset data = solar_rows();
  while (state.KeepRunning()) benchmark::DoNotOptimize(train(data, {.threads = 1}));
}
BENCHMARK(solar_fit)->UseRealTime();

void solar_prediction(benchmark::State& state) {
  static const Fit fit = train(solar_rows(), {.threads = 1});
  const Dataset at = points(to_vector(at::linspace(1610, 2010, 100, kReal)));
  while (state.KeepRunning()) benchmark::DoNotOptimize(fit.predict(at));
}
BENCHMARK(solar_prediction)->UseRealTime();

// The machine's limits, to measure the kernels against.

void memory_bandwidth(benchmark::State& state) {
  use_threads(0);
  const Tensor values = at::ones({40'000'000}, kReal);
  while (state.KeepRunning()) benchmark::DoNotOptimize(values.sum());
  state.SetBytesProcessed(state.iterations() * values.numel() * 8);
}
BENCHMARK(memory_bandwidth)->UseRealTime();

void matrix_product_on_one_core(benchmark::State& state) {
  use_threads(1);
  const Tensor matrix = at::ones({1000, 1000}, kReal);
  while (state.KeepRunning()) benchmark::DoNotOptimize(matrix.mm(matrix));
  state.counters["flops"] = {2e9, benchmark::Counter::kIsIterationInvariantRate};
}
BENCHMARK(matrix_product_on_one_core);

}  // namespace
}  // namespace loeve

BENCHMARK_MAIN();
