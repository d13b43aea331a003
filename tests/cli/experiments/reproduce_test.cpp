#include "support/support.hpp"

namespace loeve {
namespace {

/// The value and the interval in the row of results.csv that opens with `start`.
std::vector<double> result_row(const std::string& csv, const std::string& start) {
  const size_t at = csv.find("\n" + start + ",");
  if (at == std::string::npos) throw std::runtime_error("no row " + start);
  const size_t from = at + start.size() + 2;
  return to_vector(numbers_of(csv.substr(from, csv.find('\n', from) - from), false));
}

void write_smaller(const Scratch& folder, const std::string& name, const char* changes) {
  Json config = read_json(source_file("configs/" + name));
  config.merge_patch(Json::parse(changes));
  folder.write(name, to_text(config));
}

}  // namespace

TEST(Reproduce, ASmallVersionOfEveryExperiment) {
  const Scratch folder;
  write_smaller(folder, "reproduce_approximation.json",
                R"({"table": {"half_counts": [20, 200], "limit_features": 200}})");
  write_smaller(folder, "reproduce_ablation.json", R"({"point_counts": [500]})");
  write_smaller(folder, "solar.json", R"({"training": {"iterations": 30}})");
  write_smaller(folder, "reproduce_synthetic.json",
                R"({"base": {"training": {"iterations": 30}}})");
  const auto ran = folder.run("loeve reproduce all --seeds 2 --configs .");
  ASSERT_EQ(ran.status, 0) << ran.err;
  const std::string csv = read_file(folder / "results/results.csv");
  EXPECT_TRUE(csv.starts_with("experiment,case,method,metric,value,ci95,paper\n"));
  EXPECT_NEAR(result_row(csv, "approximation,lsk_m20,regular,relative_error_percent")[0], 0.102,
              0.0015);
  EXPECT_NEAR(result_row(csv, "approximation,lsk_m200,regular,relative_error_percent")[0], 0.077,
              0.0015);
  EXPECT_NEAR(
      result_row(csv, "approximation,lsk_limit,half_k_plus_half_k_stat,relative_error_percent")[0],
      107.44, 0.01);
  EXPECT_GT(result_row(csv, "approximation,lsk_m50,naive_rff,negative_eigenvalues")[0], 0);
  EXPECT_LT(result_row(csv, "ablation,n500_m100_cutoff12,regular,relative_error_percent")[0], 1e-9);
  EXPECT_LT(result_row(csv, "solar,solar,auto,mae")[0], result_row(csv, "solar,solar,rbf,mae")[0]);
  EXPECT_NEAR(result_row(csv, "synthetic,hmk,oracle,kl")[0], 0, 1e-9);
  EXPECT_GT(result_row(csv, "synthetic,hmk,nnk,kl")[0], 10);
  for (const std::string figure : {"lsk", "hmk", "random_feature_limit", "ablation", "solar"}) {
    EXPECT_THAT(read_file(folder / ("results/" + figure + ".svg")), HasSubstr("</svg>"));
  }

  // With two runs, the interval is t(1) = 12.706 times half their difference.
  const auto run_value = [&](const std::string& name) {
    return read_json(folder / ("results/runs/synthetic/" + name))["measures"][0][3].get<double>();
  };
  const double interval = result_row(csv, "synthetic,lsk,rbf,relative_error_percent")[1];
  EXPECT_NEAR(interval / std::abs(run_value("lsk_rbf_0.json") - run_value("lsk_rbf_1.json")),
              12.706 / 2, 1e-3);

  const auto written = fs::last_write_time(folder / "results/runs/solar/auto_0.json");
  fs::remove(folder / "results/runs/solar/network_1.json");
  ASSERT_EQ(folder.run("loeve reproduce solar --seeds 2 --configs .").status, 0);
  EXPECT_EQ(fs::last_write_time(folder / "results/runs/solar/auto_0.json"), written);
  EXPECT_TRUE(fs::exists(folder / "results/runs/solar/network_1.json"));
  EXPECT_THAT(read_file(folder / "results/results.csv"), HasSubstr("synthetic,"));
}

}  // namespace loeve
