// A program written against version 0.1, which uses every public name of that version. It must
// compile and pass unchanged for good, so add to the API in other tests.
#include <ATen/ATen.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <loeve/loeve.hpp>

namespace released {

namespace fs = std::filesystem;

class Listener : public loeve::Monitor {
 public:
  void warn(const std::string& /*message*/) override {}
  void progress(const std::string& /*stage*/, int64_t /*done*/, int64_t /*total*/,
                double /*loss*/) override {}
  bool stop_requested() override { return true; }
};

class Bump : public loeve::Spectrum {
 public:
  Bump() : Spectrum({8, 24}), log_sd_(register_parameter("log_sd", at::zeros({}, at::kDouble))) {}
  at::Tensor factor() const override {
    return (log_sd_ - grid().frequencies().square() / 8).exp().diag();
  }
  at::Tensor real_factor() const override { return Spectrum::real_factor(); }
  std::vector<at::Tensor> penalised_parameters() const override { return {log_sd_}; }

 private:
  at::Tensor log_sd_;
};

class Release01 : public testing::Test {
 protected:
  Release01() {
    fs::create_directories(folder_);
    for (int i = 0; i < 60; ++i) {
      data_.x.push_back(i / 6.0);
      data_.y.push_back(std::sin(i / 6.0) + 0.05 * std::sin(i * i));
    }
  }
  ~Release01() override { fs::remove_all(folder_); }

  /// Every aggregate is filled by position, so that a field out of its place fails to compile.
  static loeve::Options options(const std::string& model) {
    return {
        model,
        0,
        1,
        true,
        loeve::DataOptions{{}, {}, "", "", "", {}, {}, false, false, "", "", "", "", "", -1, false},
        loeve::GridOptions{0, 0, 511, 0.5},
        loeve::NetworkOptions{{8}, 2, true, true, 16, 15, 0.05, 1, 1, 1},
        loeve::TrainingOptions{40, 0.01, 1, 1, false, 150, 2},
        loeve::MixtureOptions{8, true},
        "",
        "",
        false,
        true};
  }

  const fs::path folder_ = fs::temp_directory_path() / ("loeve-api-" + std::to_string(getpid()));
  loeve::Dataset data_{{}, {}, {}, {}, {}, loeve::Schema{{{"t", false, false}}, "y", "", ""}, {}};
  const at::Tensor x_ = at::linspace(-1, 1, 5, at::kDouble);
};

TEST_F(Release01, AFitAnswersEveryQuestion) {
  const loeve::Fit fit = loeve::train(data_, options("auto"), loeve::Monitor::silent());
  const loeve::Dataset at = loeve::points({2, 3}, 1);
  const auto [mean, sd_latent, sd_observed] = fit.predict(at);
  EXPECT_NEAR(mean[0].item<double>(), std::sin(2), 0.1);
  EXPECT_GT(sd_observed[0].item<double>(), sd_latent[0].item<double>());
  const auto [slope, sd_slope] = fit.slopes(at);
  EXPECT_NEAR(slope[1].item<double>(), std::cos(3), 0.2);
  EXPECT_EQ(fit.covariance(at).sizes(), fit.kernel(at).sizes());
  EXPECT_EQ(fit.sample(at, loeve::SampleOptions{3, 1, true}).size(1), 3);
  const auto [rows, scores, standardised] = fit.evaluate(data_);
  EXPECT_EQ(rows, data_.size());
  EXPECT_LT(scores.nlpd + scores.joint_nlpd, 0);
  EXPECT_LE(scores.mae, scores.rmse);
  EXPECT_EQ(scores.coverage, standardised.coverage);
  EXPECT_EQ((loeve::Scores{1, 2, 3, 4, 5}).coverage, 5);
  const auto [frequencies, values] = fit.spectrum(loeve::Monitor::silent());
  EXPECT_EQ(frequencies.size(0), values.size(0));
  EXPECT_EQ(fit.schema().x[0].name, "t");
  EXPECT_NE(fit.summary().find("log_marginal_likelihood"), std::string::npos);
  EXPECT_THROW(fit.given(data_, loeve::Monitor::silent()), loeve::InputError);
  Listener listener;
  EXPECT_THROW(loeve::train(data_, options("auto"), listener), loeve::Interrupted);
}

TEST_F(Release01, RunsAreStoredAndExported) {
  std::ofstream table(folder_ / "data.csv");
  for (size_t i = 0; i < data_.size(); ++i) table << data_.x[i] << ',' << data_.y[i] << '\n';
  table.close();
  std::ofstream(folder_ / "c.json") << R"({"model": "network", "data": {"files": "data.csv"}})";
  loeve::Options run = loeve::Options::from_file(folder_ / "c.json");
  run.set("training.iterations", "5");
  run.out = folder_ / "run";
  run.validate();
  EXPECT_EQ(loeve::read_dataset(run.data, loeve::Monitor::silent()).size(), 60);
  loeve::save(loeve::train_run(run, loeve::Monitor::silent()), folder_ / "model");
  const loeve::Fit fit = loeve::load(folder_ / "model");
  loeve::export_torchscript(fit, folder_ / "model.pt");
  loeve::export_weights(fit, folder_ / "weights.pt");
  loeve::write_report(fit, folder_ / "report.html", loeve::Monitor::silent());
  for (const char* name : {"model.pt", "weights.pt", "report.html"})
    EXPECT_GT(fs::file_size(folder_ / name), 1000);
  EXPECT_GE(std::string(loeve::kVersion), "0.1.0");
}

TEST_F(Release01, KnownDensitiesSimulateAndCondition) {
  const loeve::ApproximationOptions wide{
      1e-6, std::nullopt, std::array{-12.0, 12.0}, 4097, 0, loeve::ProcessKind::kAuto};
  const loeve::KnownKernel kernel(loeve::rbf(2, 1), wide, loeve::Monitor::silent());
  EXPECT_LE(kernel.rank(), kernel.grid().size());
  EXPECT_FALSE(kernel.is_complex());
  EXPECT_LT(kernel.truncation_error() + kernel.aliasing_error(), 1e-5);
  EXPECT_NEAR(kernel.covariance(x_)[0][0].item<double>(), 1, 1e-5);
  EXPECT_EQ(kernel.sample(x_, 2, 7).size(1), 2);
  EXPECT_LT(loeve::train(data_, kernel, options("auto")).evaluate(data_).scores.rmse, 0.1);

  const loeve::KnownField field({kernel, kernel});
  const at::Tensor places = at::cartesian_prod({x_, x_});
  EXPECT_EQ(field.covariance(places).size(0), 25);
  const at::Tensor heights = field.sample(places, 1, 0).contiguous();
  loeve::Dataset map = loeve::points({places.data_ptr<double>(), places.data_ptr<double>() + 50},
                                     field.axes().size());
  map.y.assign(heights.data_ptr<double>(), heights.data_ptr<double>() + 25);
  EXPECT_LT(loeve::train(map, field).evaluate(map).scores.rmse, 0.1);

  for (const loeve::Density& density :
       {loeve::lsk(1), loeve::hmk({loeve::HmkComponent{1, {0}, {{1}}, 0, 1}}),
        loeve::matern(2.5, 1, 1), loeve::spectral_mixture({loeve::SpectralPeak{1, 1, 1}})}) {
    const loeve::Density copy{density.joint,     density.stationary, density.closed_form,
                              density.bandwidth, density.extent,     density.grid};
    EXPECT_GT(loeve::KnownKernel(copy, {1e-4}).rank(), 0);
  }
  for (const auto kind : {loeve::ProcessKind::kRealValued, loeve::ProcessKind::kCircular}) {
    EXPECT_EQ(loeve::KnownKernel(loeve::lsk(1), {.process = kind}).is_complex(),
              kind == loeve::ProcessKind::kCircular);
  }
  EXPECT_NE(loeve::ProcessKind::kCosine, loeve::ProcessKind::kAuto);
  EXPECT_THROW(loeve::density_from_table(folder_ / "absent.csv"), loeve::InputError);
}

TEST_F(Release01, ThePapersModulesStandAlone) {
  const loeve::FrequencyGrid grid{4, 8};
  EXPECT_DOUBLE_EQ(grid.spacing() * grid.reach(), std::acos(-1));
  EXPECT_EQ(grid.features(x_).size(1), grid.size());
  const loeve::Perceptron perceptron({5, 3, 2}, 1, 0, loeve::Perceptron::Activation::kSelu);
  EXPECT_EQ(perceptron.forward(x_.unsqueeze(0)).size(1), 2);
  EXPECT_EQ(perceptron.weights().size(), perceptron.biases().size());
  const loeve::SpectralNetwork network(grid, options("network").network, 0);
  const at::Tensor f = network.forward(grid.frequencies());
  EXPECT_EQ(loeve::Factorisation(grid).forward(f).sizes(), network.factor().sizes());
  EXPECT_EQ(network.factorisation().features(f, x_).size(1), 2 * network.real_factor().size(1));
  EXPECT_EQ(network.penalised_parameters().size(), 2);
  const loeve::Fit fit = loeve::train(data_, std::make_shared<Bump>(), options("network"));
  EXPECT_LT(fit.evaluate(data_).scores.rmse, 0.2);
}

}  // namespace released
