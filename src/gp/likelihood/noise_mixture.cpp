#include "gp/likelihood/noise_mixture.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

using Moves = NoiseMixture::Moves;

/// They find a quantile to twelve digits.
constexpr int kHalvings = 42;

/// `course` scales the sizes at each point, and `chance` is that of any move there.
Moves one_of_sizes(const Tensor& chance, std::vector<double> sizes, const Tensor& course) {
  const auto count = static_cast<int64_t>(sizes.size());
  sizes.insert(sizes.begin(), 0);
  const Tensor any = chance.unsqueeze(1);
  return {course.unsqueeze(1) * to_tensor(sizes),
          at::cat({1 - any, (any / count).repeat({1, count})}, 1)};
}

Moves of_level(const NoiseMixture& mixture, const Tensor& ahead) {
  const Tensor left = (1 - ahead / mixture.level_steps).clamp_min(0).square();
  return one_of_sizes(
      at::full_like(ahead, mixture.level_chance), {mixture.level_size},
      ahead.clamp_max(1) * (mixture.level_lasting + (1 - mixture.level_lasting) * left));
}

Moves of_spikes(const NoiseMixture& mixture, const Tensor& ahead) {
  return one_of_sizes(at::full_like(ahead, mixture.spike_chance), mixture.spike_sizes,
                      ahead.clamp_max(1));
}

/// One jump stands for all that a Poisson process has made so far, with the mean square of their
/// sum. Where jumps undo each other, there may be no move even after many.
Moves of_jumps(const NoiseMixture& mixture, const Tensor& ahead) {
  const double rho = mixture.jump_correlation;
  const Tensor expected = (mixture.jump_rate * ahead).clamp_min(1e-300);
  const auto net = [&](double turns) { return -(-turns * expected).expm1() / turns; };
  const Tensor square = (expected * (1 + rho) - 2 * rho * net(1 - rho)) / (1 - rho);
  const Tensor chance = net(1 - std::min(rho, 0.0));
  return one_of_sizes(chance, mixture.jump_sizes, (square / chance).sqrt() * ahead.clamp_max(1));
}

/// The size at each point of the move that has each rank: (n or 1, paths) → (n, paths).
Tensor sizes_at(const Moves& moves, const Tensor& ranks) {
  const Tensor all = ranks.expand({moves.sizes.size(0), -1}).contiguous();
  return moves.sizes.gather(
      1, at::searchsorted(moves.chances.cumsum(1), all).clamp_max(moves.sizes.size(1) - 1));
}

}  // namespace

Moves NoiseMixture::moved_means(const Belief& z, bool is_observed) const {
  const Tensor& ahead = z.ahead;
  Moves sum{z.mean.unsqueeze(1), at::ones({1, 1}, kReal)};
  if (!ahead.defined()) return sum;
  const auto add = [&](const Moves& more) {
    sum = {(sum.sizes.unsqueeze(2) + more.sizes.unsqueeze(1)).flatten(1),
           (sum.chances.unsqueeze(2) * more.chances.unsqueeze(1)).flatten(1)};
  };
  if (level_chance > 0) add(of_level(*this, ahead));
  if (jump_rate > 0) add(of_jumps(*this, ahead));
  if (spike_chance > 0 && is_observed) add(of_spikes(*this, ahead));
  return sum;
}

Tensor NoiseMixture::drawn(const Tensor& ahead, const Tensor& ranks,
                           const Tensor& point_ranks) const {
  Tensor sum = sizes_at(of_level(*this, ahead), ranks.slice(0, 0, 1));
  if (jump_rate > 0) {
    // One rank tells when a path jumps, and another how far.
    const Moves jumps = of_jumps(*this, ahead);
    const Tensor chance = 1 - jumps.chances.slice(1, 0, 1);
    sum += sizes_at(jumps, 1 - chance * ranks[2]) * (ranks[1] < chance);
  }
  if (spike_chance > 0 && point_ranks.defined())
    sum += sizes_at(of_spikes(*this, ahead), point_ranks);
  return sum;
}

Tensor NoiseMixture::log_density(const Belief& z, const Tensor& values) const {
  const auto [means, chances] = moved_means(z);
  const Tensor errors = (values.unsqueeze(1) - means) / z.sd_observed.unsqueeze(1);
  return (tails.log_density(errors) + chances.log()).logsumexp(1) - z.sd_observed.log();
}

Tensor NoiseMixture::probability_between(const Belief& z, const Tensor& low,
                                         const Tensor& high) const {
  const auto [means, chances] = moved_means(z);
  const Tensor from = (low.unsqueeze(1) - means) / z.sd_observed.unsqueeze(1);
  const Tensor to = (high.unsqueeze(1) - means) / z.sd_observed.unsqueeze(1);
  // Differences are taken in the lower tail, where they keep their digits.
  const Tensor each = tails.probability_below(at::minimum(to, -from)) -
                      tails.probability_below(at::minimum(from, -to));
  return (each * chances).sum(1);
}

Tensor NoiseMixture::quantiles(const Belief& z, const Tensor& levels) const {
  const Tensor errors = at::outer(z.sd_observed, tails.quantile(levels));
  if (!z.ahead.defined() || !any_true(z.ahead > 0)) return z.mean.unsqueeze(1) + errors;
  const auto [means, chances] = moved_means(z);
  Tensor low = means.amin(1, /*keepdim=*/true) + errors;
  Tensor width = (means.amax(1) - means.amin(1)).unsqueeze(1);
  for (int halving = 0; halving < kHalvings; ++halving) {
    width = width / 2;
    const Tensor below = tails.probability_below(((low + width).unsqueeze(2) - means.unsqueeze(1)) /
                                                 z.sd_observed.view({-1, 1, 1}));
    low = low + width * (below.matmul(chances.unsqueeze(2)).squeeze(2) < levels);
  }
  return low;
}

NoiseMixture NoiseMixture::load(const Json& info) {
  const int degrees = info.at("degrees");
  if (degrees < 0 || degrees == 2 || degrees % 2 != 0 || degrees > 100)
    fail("its noise is unknown");
  NoiseMixture found{{degrees},
                     info.value("level_chance", 0.0),
                     info.value("level_size", 0.0),
                     info.value("level_lasting", 1.0),
                     info.value("level_steps", 1.0),
                     info.value("spike_chance", 0.0),
                     info.value("spike_sizes", std::vector<double>()),
                     info.value("jump_rate", 0.0),
                     info.value("jump_sizes", std::vector<double>()),
                     info.value("jump_correlation", 0.0)};
  if (std::min({found.level_chance, found.spike_chance, found.jump_rate}) < 0 ||
      std::max(found.level_chance, found.spike_chance) > 1 || found.level_steps <= 0 ||
      std::abs(found.jump_correlation) >= 1 ||
      (found.spike_chance > 0 && found.spike_sizes.empty()) ||
      (found.jump_rate > 0 && found.jump_sizes.empty()))
    fail("the chance of an outlier is out of range");
  return found;
}

Json NoiseMixture::save() const {
  Json info = {{"degrees", tails.degrees},   {"level_chance", level_chance},
               {"level_size", level_size},   {"level_lasting", level_lasting},
               {"level_steps", level_steps}, {"spike_chance", spike_chance},
               {"spike_sizes", spike_sizes}};
  if (jump_rate > 0)
    info.update({{"jump_rate", jump_rate},
                 {"jump_sizes", jump_sizes},
                 {"jump_correlation", jump_correlation}});
  return info;
}

}  // namespace loeve
