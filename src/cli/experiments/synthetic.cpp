#include <fmt/format.h>

#include "cli/experiments/experiment.hpp"
#include "cli/experiments/kernel_errors.hpp"
#include "data/config/config.hpp"
#include "fit/ensemble.hpp"
#include "loeve/train.hpp"
#include "models/known/known_config.hpp"

namespace loeve {
namespace {

/// One data set drawn from a known kernel.
struct Draw {
  Density density;
  KnownKernel kernel;
  double noise_variance;
  Dataset training;
  Dataset test;
};

Draw draw_data(const Json& config, const Json& setting, uint64_t seed) {
  const auto [density, options] = read_known_config(to_text(setting.at("kernel")));
  Draw draw{density, KnownKernel(density, options), setting.at("noise_variance"), {}, {}};
  const double half_range = setting.at("half_range");
  const int64_t count = config.at("training_points");
  Random random{seed};
  Tensor test_x = at::empty({config.at("test_points").get<int64_t>()}, kReal);
  for (double& x : elements(test_x)) x = half_range * (2 * random.uniform() - 1);
  const Tensor x = at::cat({at::linspace(-half_range, half_range, count, kReal), test_x});
  const Tensor y = draw.kernel.sample(x, 1, seed).squeeze(1) +
                   std::sqrt(draw.noise_variance) * normals(random, x.sizes());
  draw.training = {to_vector(x.slice(0, 0, count)), to_vector(y.slice(0, 0, count))};
  draw.test = {to_vector(test_x), to_vector(y.slice(0, count))};
  return draw;
}

/// The joint predictive of new observations.
Moments noisy_predictive(const Fit& fit, const Dataset& points) {
  const auto [mean, sd_latent, sd_observed] = fit.predict(points);
  return {mean, fit.covariance(points) + (sd_observed.square() - sd_latent.square()).diag()};
}

/// The same for the true kernel and the true noise, by dense algebra.
Moments true_predictive(const Draw& draw) {
  const Tensor x = to_tensor(draw.training.x);
  const Tensor test = to_tensor(draw.test.x);
  const auto noisy = [&](const Tensor& at) {
    return true_matrix(draw.density, at, at) + draw.noise_variance * at::eye(at.size(0), kReal);
  };
  const Tensor cross = true_matrix(draw.density, x, test);
  const Tensor gain = at::linalg_solve(noisy(x), cross).t();
  return {gain.mv(to_tensor(draw.training.y)), noisy(test) - gain.mm(cross)};
}

/// KL(p ‖ q) of two Gaussians.
double kl_divergence(const Moments& p, const Moments& q) {
  const Tensor p_root = at::linalg_cholesky(p.variance);
  const Tensor q_root = at::linalg_cholesky(q.variance);
  const Tensor whitened = solve_lower(q_root, at::cat({p_root, (p.mean - q.mean).unsqueeze(1)}, 1));
  return number((whitened.square().sum() - p.mean.size(0)) / 2 +
                (q_root.diagonal() / p_root.diagonal()).log().sum());
}

Outcome synthetic_run(const Json& config, const std::string& case_name, const std::string& method,
                      int64_t seed, Monitor& monitor) {
  const Draw draw =
      draw_data(config, config.at("cases").at(case_name), static_cast<uint64_t>(seed));
  Options options;
  apply_config(options, config.at("base"));
  apply_config(options, config.at("methods").at(method));
  options.seed = seed;
  const Fit oracle = train(draw.training, draw.kernel);
  const Fit fit = options.model == "known" ? oracle : train(draw.training, options, monitor);
  const Scores scores = fit.evaluate(draw.test).scores;
  const Moments predictive = noisy_predictive(fit, draw.test);
  const Tensor x = to_tensor(draw.test.x);
  return {
      {{case_name, method, "relative_error_percent",
        relative_error_percent(fit.kernel(draw.test), true_matrix(draw.density, x, x))},
       {case_name, method, "joint_nlpd", scores.joint_nlpd},
       {case_name, method, "nlpd", scores.nlpd},
       {case_name, method, "kl", kl_divergence(predictive, noisy_predictive(oracle, draw.test))},
       {case_name, method, "kl_true_noise", kl_divergence(predictive, true_predictive(draw))}}};
}

}  // namespace

Experiment synthetic_experiment(const ExperimentSetup& setup) {
  Experiment experiment;
  for (const auto& setting : setup.config.at("cases").items()) {
    for (const auto& method : setup.config.at("methods").items()) {
      for (int64_t seed = 0; seed < setup.seeds; ++seed) {
        experiment.trials.push_back({fmt::format("{}_{}_{}", setting.key(), method.key(), seed),
                                     [config = setup.config, case_name = setting.key(),
                                      name = method.key(), seed](Monitor& monitor) {
                                       return synthetic_run(config, case_name, name, seed, monitor);
                                     }});
      }
    }
  }
  return experiment;
}

}  // namespace loeve
