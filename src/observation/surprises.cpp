#include "observation/surprises.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

Surprises::Moves one_of_sizes(double chance, const std::vector<double>& sizes) {
  std::vector<double> all = {0};
  if (chance > 0) all.insert(all.end(), sizes.begin(), sizes.end());
  std::vector<double> chances = {1 - chance};
  chances.resize(all.size(), chance / static_cast<double>(std::max<size_t>(sizes.size(), 1)));
  return {to_tensor(all), to_tensor(chances)};
}

}  // namespace

Surprises::Moves Surprises::of_level() const {
  return one_of_sizes(level_chance, {level_size});
}

Surprises::Moves Surprises::of_spikes() const {
  return one_of_sizes(spike_chance, spike_sizes);
}

Surprises::Moves Surprises::of_both() const {
  const at::tracer::impl::NoTracerDispatchMode untraced;
  const Moves level = of_level();
  const Moves spikes = of_spikes();
  return {(level.sizes.unsqueeze(1) + spikes.sizes).view(-1),
          at::outer(level.chances, spikes.chances).view(-1)};
}

Surprises Surprises::load(const Json& info) {
  Surprises found{info.value("level_chance", 0.0), info.value("level_size", 0.0),
                  info.value("spike_chance", 0.0),
                  info.value("spike_sizes", std::vector<double>())};
  if (std::min(found.level_chance, found.spike_chance) < 0 ||
      std::max(found.level_chance, found.spike_chance) > 1 ||
      (found.spike_chance > 0 && found.spike_sizes.empty()))
    fail("the chance of a surprise is out of range");
  return found;
}

Json Surprises::save() const {
  return {{"level_chance", level_chance},
          {"level_size", level_size},
          {"spike_chance", spike_chance},
          {"spike_sizes", spike_sizes}};
}

Tensor drawn_sizes(const Surprises::Moves& moves, const Tensor& ranks) {
  return moves.sizes.take(at::searchsorted(moves.chances.cumsum(0), ranks.contiguous())
                              .clamp_max(moves.sizes.size(0) - 1));
}

}  // namespace loeve
