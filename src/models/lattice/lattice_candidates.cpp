#include "models/lattice/lattice_candidates.hpp"

#include "core/fail.hpp"
#include "core/numerics/nearest.hpp"
#include "core/parallel.hpp"
#include "gp/kernels/envelope.hpp"
#include "gp/likelihood/heights.hpp"
#include "gp/mean/covariates.hpp"
#include "gp/solvers/blocks.hpp"
#include "models/lattice/constants.hpp"
#include "models/lattice/lattice_kernel.hpp"
#include "models/lattice/whittle.hpp"

namespace loeve {
namespace {

/// Guinness's periodic embedding. Each round draws the torus's unknown cells given the known ones,
/// and fits the density to the periodogram of the whole.
class Imputation {
 public:
  Imputation(const Torus& torus, const TrainingData& data, const Context& context)
      : torus_(torus),
        context_(context),
        mean_{1, kFieldSlopeSd, nullptr,
              covariate_terms(data.schema.covariates, data.rows.covariates(), kFieldCovariateSd)},
        pools_(torus),
        density_(base_.density(pools_)),
        filled_(at::zeros(torus.period, kReal)) {}

  void run(const Rows& all, int64_t rounds) {
    const Rows rows = all.where(all.error() == 0);
    const Tensor x = rows.x();
    const Tensor basis = mean_.basis(rows.points());
    const Tensor normal = basis.t().mm(basis) + at::eye(basis.size(1), kReal);
    const Tensor residuals = rows.y() - basis.mv(at::linalg_solve(normal, basis.t().mv(rows.y())));
    const Tensor cells = torus_.cell(torus_.coordinates(x));
    const Tensor precision = torus_.table(cells, at::full_like(residuals, INFINITY));
    known_ = static_cast<double>(rows.size()) / static_cast<double>(precision.numel());
    Tensor values = residuals / envelope_at(x);
    periodograms_.clear();
    for (int64_t round = 1; round <= rounds; ++round) {
      if (context_.monitor.stop_requested()) throw Interrupted();
      Random random{static_cast<uint64_t>(context_.options.seed), ++draws_};
      const Tensor path = filtered(density_.sqrt(), normals(random, torus_.period));
      const Tensor start = draws_ == 1 ? filled_ : filled_ - path;
      filled_ = path + Completion{density_, precision, lattice::kImputationSteps}(
                           torus_.table(cells, values) - path, start);
      // The early rounds still show the density that they started from.
      if (draws_ <= lattice::kFirstRounds - lattice::kAveragedRounds + 1) periodograms_.clear();
      periodograms_.push_back(at::view_as_real(at::fft_rfft2(filled_)).square().sum(2) /
                              filled_.numel());
      base_.fit(pools_, periodogram(), lattice::kBaseIterations);
      base_density_ = base_.density(pools_);
      density_ = smoothed_density(periodogram(), base_density_);
      if (draws_ + 1 == lattice::kFirstRounds - lattice::kAveragedRounds &&
          context_.options.mixture.envelopes) {
        fit_envelope(x, filtered(density_.rsqrt(), filled_).take(cells));
        values = residuals / envelope_at(x);
      }
      context_.monitor.progress("learning the density", round, rounds, base_.history().back());
    }
    heights_ = height_map(residuals);
  }

  FittedProcess smoothed() const { return member(density_); }
  Tensor base_history() const { return to_tensor(base_.history()); }

  /// Trains the network further, and gives its process and its losses.
  std::pair<FittedProcess, Tensor> corrected(DensityNetwork& network, int64_t steps,
                                             const std::string& stage) const {
    const Tensor losses =
        network.fit(pools_, periodogram(), base_density_, known_, steps, stage, context_);
    return {member(network.density(pools_, base_density_)), losses};
  }

 private:
  Tensor periodogram() const { return at::stack(periodograms_).mean(0); }

  Tensor envelope_at(const Tensor& x) const {
    return LatticeKernel(torus_, density_, envelope_).envelope(x);
  }

  /// The whitened cells have the envelope for their sd. Fisher scoring finds its terms.
  void fit_envelope(const Tensor& x, const Tensor& white) {
    const Tensor some = shuffled(x.size(0)).slice(0, 0, lattice::kEnvelopeCells);
    const Tensor basis = envelope_basis(x.index_select(0, some), lattice::kEnvelopeTerms);
    const Tensor squares = white.take(some).square();
    const Tensor prior =
        (envelope_orders(2, lattice::kEnvelopeTerms).to(kReal).norm(2, 1) / lattice::kEnvelopeSd)
            .square();
    const Tensor information = 2 * basis.t().mm(basis) + prior.diag();
    envelope_ = at::zeros_like(prior);
    for (int step = 0; step < 10; ++step) {
      const Tensor ratios = squares * (-2 * basis.mv(envelope_)).exp();
      const Tensor slope = basis.t().mv(ratios / ratios.mean() - 1) - prior * envelope_;
      envelope_ = envelope_ + at::linalg_solve(information, slope).clamp(-0.2, 0.2);
    }
  }

  /// The noise is the base's, as far as the density leaves room for it.
  FittedProcess member(const Tensor& density) const {
    const double noise = std::min(base_.noise_variance() + lattice::kLeastDensity,
                                  number(density.quantile(lattice::kNoiseQuantile)));
    const Tensor signal = (density - noise).clamp_min(lattice::kLeastDensity);
    return {.kernel = std::make_shared<LatticeKernel>(torus_, signal, envelope_),
            .mean = mean_,
            .noise = {scalar_tensor(std::log(noise) / 2), envelope_},
            .heights = heights_};
  }

  const Torus& torus_;
  const Context& context_;
  MeanBasis mean_;
  FrequencyPools pools_;
  MaternBase base_;
  Tensor base_density_;
  Tensor density_;
  Tensor filled_;
  Tensor envelope_ = at::zeros({0}, kReal);
  Tensor heights_;
  std::vector<Tensor> periodograms_;
  double known_ = 0;
  uint64_t draws_ = 0;
};

Moments tested(FittedProcess member, const Fold& fold) {
  const auto& kernel = dynamic_cast<const LocalKernel&>(*member.kernel);
  // Some blocks are enough to find the mean's few weights.
  const Blocks blocks = Blocks::of(kernel.places(fold.training.x()), 0, 100);
  const Tensor right =
      at::cat({member.basis(fold.training.points()), fold.training.y().unsqueeze(1)}, 1);
  member.condition(equations_of(blocks.whiten(kernel.patches(fold.training.x()).among(blocks.index),
                                              member.noise.of(fold.training), right)));
  return fold.predict(member);
}

}  // namespace

std::vector<Candidate> lattice_candidates(const Torus& torus, const TrainingData& data,
                                          const Fold& fold, bool with_rival,
                                          const Context& context) {
  std::vector<Candidate> candidates = {{.name = "network on the lattice"}};
  if (with_rival) candidates.push_back({.name = "smoothed periodogram"});
  Imputation imputation(torus, data, context);
  DensityNetwork network(torus, context.options.seed);

  imputation.run(fold.training, lattice::kFirstRounds);
  const auto [first, first_losses] =
      imputation.corrected(network, lattice::kFirstSteps, "the density's network, held out");
  const std::array members = {first, with_rival ? imputation.smoothed() : first};
  for_each_in_parallel(candidates.size(),
                       [&](size_t i) { candidates[i].held_out = {tested(members.at(i), fold)}; });

  imputation.run(data.rows, lattice::kLastRounds);
  const auto [last, last_losses] =
      imputation.corrected(network, lattice::kLastSteps, "the density's network");
  candidates[0].members = {last};
  candidates[0].histories = {at::cat({first_losses, last_losses})};
  if (with_rival) {
    candidates[1].members = {imputation.smoothed()};
    candidates[1].histories = {imputation.base_history()};
  }
  return candidates;
}

}  // namespace loeve
