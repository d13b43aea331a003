#include <torch/optim/adam.h>
#include <torch/types.h>
// This header needs the one above.
#include <torch/nn/utils/clip_grad.h>

#include "core/worker_pool.hpp"
#include "gp/factor_likelihood.hpp"
#include "gp/parameters.hpp"
#include "models/network/descent.hpp"
#include "support/gradients.hpp"
#include "support/support.hpp"

namespace loeve {

class NetworkLoss : public testing::Test {
 protected:
  /// The loss on the sums, with the thin embedding and the 2r form.
  Tensor fast_loss(const SpectralNetwork& network) const {
    return likelihood_.loss(network.real_factor(), noise_);
  }

  /// The paper's formulas with nothing left out: the whole embedding, 4r columns, an n × n matrix.
  Tensor plain_loss(const SpectralNetwork& network) const {
    const Tensor l =
        network.factorisation().features(network.forward(grid_.frequencies()), data_.rows.x());
    const Tensor covariance = l.mm(l.t()) + noise_ * at::eye(l.size(0), kReal);
    return (data_.rows.y().dot(at::linalg_solve(covariance, data_.rows.y())) +
            (2 * kPi * covariance).logdet()) /
           2;
  }

  const FrequencyGrid grid_{32, 100};
  const TrainingData data_ = prepare(wave(), true, true, Monitor::silent());
  const FactorLikelihood likelihood_{grid_, {}, data_, nullptr};
  const Tensor noise_ = scalar_tensor(0.3).requires_grad_();
};

TEST_F(NetworkLoss, TheFastLossAndGradientMatchThePlainOnes) {
  const WorkerPool workers(3);
  for (const NetworkOptions& options :
       {NetworkOptions{}, NetworkOptions{.hidden = {}, .rank = 1, .complex = false},
        NetworkOptions{.hidden = {67, 1, 101}, .rank = 3, .harmonics = 5},
        NetworkOptions{.hidden = {13}, .embedding = false}}) {
    const SpectralNetwork network(grid_, options, 0);
    // A unit on the kink of its ReLU would leave the gradient to rounding.
    for (const auto& item : network.named_parameters()) item.value().data().add_(0.01);
    EXPECT_NEAR(number(fast_loss(network)), number(plain_loss(network)), 1e-9);
    const auto fast = torch::autograd::grad({fast_loss(network)}, network.parameters());
    const auto plain = torch::autograd::grad({plain_loss(network)}, network.parameters());
    for (size_t i = 0; i < fast.size(); ++i)
      EXPECT_LT(gap(fast[i], plain[i]), 1e-9 * number(plain[i].abs().max()));
  }
}

TEST_F(NetworkLoss, StepsHaveTheSameBitsWithAnyNumberOfHelpers) {
  const auto trained = [&](size_t threads) {
    const WorkerPool workers(threads);
    const SpectralNetwork network(grid_, {}, 0);
    Amsgrad optimiser(network.parameters(), network.penalised_parameters(), 1);
    for (int step = 0; step < 20; ++step) {
      optimiser.differentiate(fast_loss(network));
      optimiser.step(0.01, 1);
    }
    return optimiser.values();
  };
  EXPECT_EQ(gap(trained(1), trained(2)), 0);
  EXPECT_EQ(gap(trained(1), trained(3)), 0);
}

TEST_F(NetworkLoss, TheNetworksGradientMatchesFiniteDifferences) {
  const SpectralNetwork network(grid_, quick("network").network, 0);
  std::vector<Tensor> inputs = network.parameters();
  inputs.push_back(noise_);
  EXPECT_LT(gradient_error(inputs, [&] { return fast_loss(network); }), 1e-5);
}

TEST_F(NetworkLoss, TheTunedStepMatchesLibTorchsAdam) {
  const SpectralNetwork ours(grid_, {}, 0);
  const SpectralNetwork theirs(grid_, {}, 0);
  Amsgrad tuned(ours.parameters(), ours.penalised_parameters(), 2);
  torch::optim::Adam adam(theirs.parameters(), torch::optim::AdamOptions(0.01).amsgrad(true));
  // Training is chaotic, so rounding parts the two after some tens of steps.
  for (int step = 0; step < 10; ++step) {
    const double prior = tuned.differentiate(fast_loss(ours)).prior;
    tuned.step(0.01, 1);
    Tensor penalty = scalar_tensor(0);
    for (const Tensor& weights : theirs.penalised_parameters())
      penalty = penalty + weights.square().sum() / 8;
    EXPECT_NEAR(prior, number(penalty), 1e-8);
    adam.zero_grad();
    (fast_loss(theirs) + penalty).backward();
    torch::nn::utils::clip_grad_norm_(theirs.parameters(), 1);
    adam.step();
  }
  for (size_t i = 0; i < ours.parameters().size(); ++i)
    EXPECT_LT(gap(ours.parameters()[i], theirs.parameters()[i]), 1e-9);
}

TEST(Bfgs, SolvesRosenbrocksValleyBesideAWallOfNan) {
  const auto valley = [](const Tensor& p) {
    return 100 * (p[1] - p[0] * p[0]).square() + (1 - p[0]).square() + 0 * (1.2 - p[0]).log();
  };
  const Minimum minimum = minimise(by_autograd(valley), {-1.2, 1.0}, {1, 0, 0, 1}, {1e-12, 500});
  EXPECT_LT(gap(to_tensor(minimum.point), scalar_tensor(1)), 1e-4);
  EXPECT_EQ(minimum.stop, StopReason::kConverged);
  EXPECT_EQ(minimise(by_autograd(valley), {-1.2, 1.0}, {1, 0, 0, 1}, {1e-12, 2}).stop,
            StopReason::kIterationLimit);
  EXPECT_EQ(minimise(by_autograd(valley), {2.0, 1.0}, {1, 0, 0, 1}, {1e-12, 9}).stop,
            StopReason::kNotFinite);
}

TEST(Bfgs, GivesUpOnABarThatItCannotReach) {
  const Objective valley = by_autograd(
      [](const Tensor& p) { return 100 * (p[1] - p[0] * p[0]).square() + (1 - p[0]).square(); });
  const auto run = [&](double bar) {
    return minimise(valley, {-1.2, 1.0}, {1, 0, 0, 1}, {1e-12, 500, false, bar});
  };
  EXPECT_LT(run(10).value, 1e-8);
  EXPECT_LT(2 * run(-50).history.size(), run(10).history.size());
}

TEST(Bfgs, AGrownModelStartsFromTheCurvatureThatItHad) {
  StageCache stages;
  Recorder recorder;
  std::vector<Parameter> all(6);
  const auto steps_from = [&](Optimum& optimum) {
    std::vector<Parameter*> free;
    for (Parameter& parameter : all) free.push_back(&parameter);
    for (Parameter& parameter : all) parameter.value = 0;
    const auto valley = [](const Tensor& p) {
      return 30 * (p.slice(0, 0, 6).cumsum(0) - 1).square().sum() +
             (p.slice(0, 6) - 1).square().sum();
    };
    optimise(free, optimum, by_autograd(valley), "stage", {1e-6, 50}, {{}, recorder, stages});
    EXPECT_LT(optimum.objective, 1e-5);
    return optimum.history.size();
  };
  Optimum known;
  steps_from(known);
  // A copy must not share its original's curvature, or the two could never part.
  all.push_back(all[1]);
  Optimum fresh;
  const size_t warm = steps_from(known);
  EXPECT_LT(warm, steps_from(fresh));
}

TEST(StageCache, AStageOfAnotherObjectiveIsWorkedOutAgain) {
  StageCache stages({}, 1e9, [](const StageCache::Entries&) {});
  Recorder recorder;
  const auto minimum_near = [&](double centre) {
    Parameter parameter;
    Optimum optimum;
    optimise({&parameter}, optimum,
             by_autograd([=](const Tensor& p) { return (p - centre).square().sum(); }), "stage",
             {1e-9, 50}, {{}, recorder, stages});
    return parameter.value;
  };
  EXPECT_NEAR(minimum_near(1), 1, 1e-4);
  EXPECT_NEAR(minimum_near(1), 1, 1e-4);
  EXPECT_EQ(recorder.reports, 1);
  // It has the same name, size and first value.
  EXPECT_NEAR(minimum_near(-1), -1, 1e-4);
}

}  // namespace loeve
