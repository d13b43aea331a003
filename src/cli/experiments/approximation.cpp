#include <fmt/format.h>

#include "cli/experiments/experiment.hpp"
#include "cli/experiments/kernel_errors.hpp"
#include "models/baselines/random_features.hpp"
#include "models/known/known_config.hpp"
#include "models/known/known_process.hpp"

namespace loeve {
namespace {

constexpr const char* kRelativeError = "relative_error_percent";

Tensor points_of(const Json& points) {
  return at::arange(points.at("count").get<int64_t>(), kReal) * points.at("step").get<double>() +
         points.at("first").get<double>();
}

/// Every k-th point, so that about `count` remain.
Tensor fewer(const Tensor& x, int64_t count) {
  return x.slice(0, 0, x.size(0), std::max<int64_t>(1, x.size(0) / count));
}

/// The setting of the paper's Table 2.
struct TableSetting {
  explicit TableSetting(const Json& table)
      : a(table.at("a")), density(lsk(a)), x(points_of(table.at("points"))) {}

  /// ½k + ½k_stat, where k_stat has the density's marginal, N(0, 2a).
  Tensor four_term_limit() const {
    return (true_matrix(density, x, x) + (-a * (x.unsqueeze(1) - x).square()).exp()) / 2;
  }

  double a;
  Density density;
  Tensor x;
};

Outcome regular_row(const Json& table, int64_t half_count) {
  const TableSetting setting(table);
  return {
      {{fmt::format("lsk_m{}", half_count), "regular", kRelativeError,
        cosine_form_error_percent(setting.density, {table.at("cutoff"), half_count}, setting.x)}}};
}

Outcome random_rows(const Json& table, uint64_t seed) {
  const TableSetting setting(table);
  const Tensor& x = setting.x;
  const Tensor truth = true_matrix(setting.density, x, x);
  Outcome outcome;
  for (const int64_t count : table.at("half_counts").get<std::vector<int64_t>>()) {
    const FrequencyPairs pairs = draw_lsk_pairs(setting.a, count, seed);
    const Tensor estimate = four_term_random_features(pairs, x);
    outcome.measures.push_back({fmt::format("lsk_m{}", count), "nonstationary_rff", kRelativeError,
                                relative_error_percent(estimate, truth)});
    if (count != table.at("limit_features")) continue;
    outcome.measures.push_back({"lsk_limit", "nonstationary_rff", "distance_to_limit_percent",
                                relative_error_percent(estimate, setting.four_term_limit())});
  }
  const FrequencyPairs pairs = draw_lsk_pairs(setting.a, table.at("naive_features"), seed);
  const std::string name = fmt::format("lsk_m{}", pairs.first.size(0));
  outcome.measures.push_back({name, "stationary_rff", kRelativeError,
                              relative_error_percent(stationary_random_features(pairs, x), truth)});
  outcome.measures.push_back({name, "naive_rff", kRelativeError,
                              relative_error_percent(naive_random_features(pairs, x), truth)});
  const Tensor naive = naive_random_features(pairs, fewer(x, 250));
  const Tensor eigenvalues =
      at::linalg_eigvalsh(naive + naive.t()) / at::linalg_eigvalsh(naive + naive.t())[-1];
  outcome.measures.push_back(
      {name, "naive_rff", "negative_eigenvalues", number((eigenvalues < -1e-10).sum())});
  outcome.measures.push_back(
      {name, "naive_rff", "least_over_greatest_eigenvalue", number(eigenvalues[0])});
  return outcome;
}

Outcome exact_rows(const Json& table) {
  const TableSetting setting(table);
  const auto on_diagonal = [&](double omega) {
    return number(setting.density.joint(scalar_tensor(omega), scalar_tensor(omega)));
  };
  return {{{"lsk_limit", "half_k_plus_half_k_stat", kRelativeError,
            relative_error_percent(setting.four_term_limit(),
                                   true_matrix(setting.density, setting.x, setting.x))},
           {"lsk_density", "exact", "ratio_at_6", on_diagonal(6) / on_diagonal(0)}}};
}

/// The kernel of a figure, by our formula and by two that the paper states or implies.
Outcome figure_rows(const std::string& name, const Json& figure) {
  const auto [density, options] = read_known_config(to_text(figure.at("kernel")));
  const KnownKernel kernel(density, options);
  const Tensor x = points_of(figure.at("points"));
  const Tensor truth = true_matrix(density, x, x);
  const int64_t zero = kernel.grid().half_count - 1;
  Tensor features = kernel.grid().features(x);
  features.select(1, zero) /= 2;
  const auto from = [&](int64_t first) {
    const Tensor part = features.slice(1, first);
    return at::real(
        part.mm(kernel.process().masses().slice(0, first).slice(1, first)).mm(part.conj().t()));
  };
  Outcome outcome;
  const auto add = [&](const char* method, const Tensor& estimate) {
    outcome.measures.push_back(
        {name, method, "max_abs_error", number((estimate - truth).abs().max())});
    outcome.measures.push_back(
        {name, method, kRelativeError, relative_error_percent(estimate, truth)});
  };
  add("regular", kernel.covariance(x));
  add("automatic_grid", KnownKernel(density).covariance(x));
  add("halved_zero_column", from(0));
  add("half_grid_formula", 2 * from(zero));
  return outcome;
}

Plate kernel_plate(const std::string& name, const Json& figure) {
  const auto [density, options] = read_known_config(to_text(figure.at("kernel")));
  const KnownKernel kernel(density, options);
  const Tensor x = fewer(points_of(figure.at("points")), 200);
  const Tensor omega = kernel.grid().frequencies();
  const Tensor s = density.joint(omega.unsqueeze(1), omega).to(kComplex);
  const Tensor truth = true_matrix(density, x, x);
  Plate plate{name, {}, 2};
  const auto add = [&](const char* title, const std::string& axis, const Tensor& at,
                       const Tensor& values) {
    plate.panels.push_back(
        {title,
         "",
         {axis + "′"},
         {axis},
         {},
         HeatMap{to_vector(at), to_vector(at), to_vector(values),
                 number(values.min()) < -1e-2 * number(values.max()) ? Shading::kSigned
                                                                     : Shading::kFromZero}});
  };
  if (number(at::imag(s).abs().max()) > 0) {
    add("Re s", "ω", omega, at::real(s));
    add("Im s", "ω", omega, at::imag(s));
    plate.columns = 3;
  }
  add("|s| on the grid", "ω", omega, s.abs());
  add("The true kernel", "x", x, truth);
  add("Its approximation", "x", x, kernel.covariance(x));
  add("The absolute error", "x", x, (kernel.covariance(x) - truth).abs());
  return plate;
}

Plate limit_plate(const Json& table) {
  TableSetting setting(table);
  const Tensor x = setting.x = fewer(setting.x, 200);
  const auto panel = [&](const char* title, const Tensor& values) {
    return Figure{title,  "",
                  {"x′"}, {"x"},
                  {},     HeatMap{to_vector(x), to_vector(x), to_vector(values), Shading::kSigned}};
  };
  return {"random_feature_limit",
          {panel("The true kernel k", true_matrix(setting.density, x, x)),
           panel("Four-term random features",
                 four_term_random_features(draw_lsk_pairs(setting.a, table.at("limit_features"), 0),
                                           x)),
           panel("½k + ½k_stat", setting.four_term_limit())},
          3};
}

}  // namespace

Experiment approximation_experiment(const ExperimentSetup& setup) {
  const Json table = setup.config.at("table");
  const Json figures = setup.config.at("figures");
  Experiment experiment;
  for (const int64_t count : table.at("half_counts").get<std::vector<int64_t>>()) {
    experiment.trials.push_back(
        {fmt::format("regular_{}", count), [=](Monitor&) { return regular_row(table, count); }});
  }
  for (int64_t seed = 0; seed < setup.seeds; ++seed) {
    experiment.trials.push_back(
        {fmt::format("random_{}", seed), [=](Monitor&) { return random_rows(table, seed); }});
  }
  experiment.trials.push_back({"exact", [=](Monitor&) { return exact_rows(table); }});
  for (const auto& item : figures.items()) {
    experiment.trials.push_back({item.key(), [name = item.key() + "_figure", figure = item.value()](
                                                 Monitor&) { return figure_rows(name, figure); }});
  }
  experiment.plates = [=](const std::vector<Outcome>&) {
    std::vector<Plate> plates = {limit_plate(table)};
    for (const auto& item : figures.items())
      plates.push_back(kernel_plate(item.key(), item.value()));
    return plates;
  };
  return experiment;
}

}  // namespace loeve
