#include "gp/likelihood/outlier_mixture.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

/// `course` scales the sizes at each point.
OutlierMixture::Moves one_of_sizes(double chance, const std::vector<double>& sizes,
                                   const Tensor& course) {
  std::vector<double> all = {0};
  if (chance > 0) all.insert(all.end(), sizes.begin(), sizes.end());
  std::vector<double> chances = {1 - chance};
  chances.resize(all.size(), chance / static_cast<double>(std::max<size_t>(sizes.size(), 1)));
  return {course.unsqueeze(1) * to_tensor(all), to_tensor(chances)};
}

OutlierMixture::Moves no_move() {
  return one_of_sizes(0, {}, to_tensor(std::array{0.0}));
}

}  // namespace

OutlierMixture::Moves OutlierMixture::of_level(const Tensor& ahead) const {
  if (!ahead.defined()) return no_move();
  const Tensor left = (1 - ahead / level_steps).clamp_min(0).square();
  return one_of_sizes(level_chance, {level_size},
                      ahead.clamp_max(1) * (level_lasting + (1 - level_lasting) * left));
}

OutlierMixture::Moves OutlierMixture::of_spikes(const Tensor& ahead) const {
  return ahead.defined() ? one_of_sizes(spike_chance, spike_sizes, ahead.clamp_max(1)) : no_move();
}

OutlierMixture::Moves OutlierMixture::of_both(const Tensor& ahead) const {
  const Moves level = of_level(ahead);
  const Moves spikes = of_spikes(ahead);
  return {(level.sizes.unsqueeze(2) + spikes.sizes.unsqueeze(1)).flatten(1),
          at::outer(level.chances, spikes.chances).view(-1)};
}

OutlierMixture OutlierMixture::load(const Json& info) {
  OutlierMixture found{
      info.value("level_chance", 0.0),  info.value("level_size", 0.0),
      info.value("level_lasting", 1.0), info.value("level_steps", 1.0),
      info.value("spike_chance", 0.0),  info.value("spike_sizes", std::vector<double>())};
  if (std::min(found.level_chance, found.spike_chance) < 0 ||
      std::max(found.level_chance, found.spike_chance) > 1 || found.level_steps <= 0 ||
      (found.spike_chance > 0 && found.spike_sizes.empty()))
    fail("the chance of an outlier is out of range");
  return found;
}

Json OutlierMixture::save() const {
  return {{"level_chance", level_chance},   {"level_size", level_size},
          {"level_lasting", level_lasting}, {"level_steps", level_steps},
          {"spike_chance", spike_chance},   {"spike_sizes", spike_sizes}};
}

Tensor drawn_sizes(const OutlierMixture::Moves& moves, const Tensor& ranks) {
  const Tensor which = at::searchsorted(moves.chances.cumsum(0), ranks.contiguous())
                           .clamp_max(moves.chances.size(0) - 1);
  return moves.sizes.gather(1, which.expand({moves.sizes.size(0), -1}));
}

}  // namespace loeve
