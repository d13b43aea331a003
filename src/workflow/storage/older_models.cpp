#include "workflow/storage/older_models.hpp"

#include "core/fail.hpp"
#include "data/calendar/calendar.hpp"
#include "gp/mean/calendar_days.hpp"
#include "gp/mean/covariates.hpp"
#include "gp/mean/effect.hpp"
#include "gp/mean/jumps.hpp"
#include "gp/structure.hpp"
#include "models/series/series_mixture.hpp"

namespace loeve {
namespace {

/// Members found one cycle at frequencies that differ by up to this share.
constexpr double kSameCycleShare = 0.03;

/// Numbers cycles in the order in which they are met.
class CycleNumbers {
 public:
  explicit CycleNumbers(const TensorArchive& model)
      : x_unit_(model.positive("x_unit")), spacing_(model.positive("spacing")) {}

  int64_t of(double frequency) {
    for (const auto& [key, cycle] : structure.cycles) {
      if (std::abs(cycle.frequency - frequency) <= kSameCycleShare * cycle.frequency) return key;
    }
    const double period = 2 * kPi / frequency;
    const auto is_whole = [](double count) { return std::abs(std::remainder(count, 1)) < 1e-7; };
    const int64_t key = std::ssize(structure.cycles);
    structure.cycles[key] = {
        frequency, is_whole(period / spacing_) ||
                       std::ranges::any_of(std::array{kDay, kWeek, kYear}, [&](double span) {
                         return std::abs(period * x_unit_ / span - 1) < 1e-9;
                       })};
    return key;
  }

  Structure structure;

 private:
  double x_unit_;
  double spacing_;
};

/// An effect had a kind, from 1 to 4, a number, and a list of further keys.
TensorArchive renewed_effect(const TensorArchive& old, CycleNumbers& cycles) {
  const int kind = old.info.at("kind");
  const double key = old.info.at("key");
  if (kind == 2) return Jumps(old.tensor("keys", {-1, 2})).save();
  const std::vector<double> keys = to_vector(old.tensor("keys", {-1}));
  if (kind == 1) return DeterministicSeasonality(cycles.of(key), key, std::ssize(keys)).save();
  if (keys.size() < 3 || kind < 1 || kind > 4) fail("an effect is of an unknown kind");
  if (kind == 3) return MonthDays({keys[0], keys[1]}, {keys.begin() + 2, keys.end()}).save();
  return keys[2] == 0 ? NumericCovariate(std::llround(key), {keys[0], keys[1]}).save()
                      : Categories(std::llround(key), std::llround(keys[2])).save();
}

/// A part was a harmonic of the last fundamental if it lay at the next multiple of its frequency.
TensorArchive renewed_kernel(TensorArchive kernel, CycleNumbers& cycles) {
  if (kernel.info.at("type") == "sum")
    kernel.put("first", renewed_kernel(kernel.part("first"), cycles));
  if (kernel.info.at("type") != "mixture") return kernel;
  const std::vector<double> omega = to_vector(kernel.tensor("frequency", {-1}));
  const double speed = mean_speed(kernel.tensor("speed", {-1}));
  std::multimap<double, size_t> parts_by_fundamental;
  for (size_t p = 0, first = 0; p < omega.size(); ++p) {
    if (!(std::abs(omega[p] / omega[first] - static_cast<double>(p - first + 1)) < 1e-9)) first = p;
    if (omega[p] != 0) parts_by_fundamental.emplace(speed * std::abs(omega[first]), p);
  }
  std::vector<double> numbers(omega.size(), SeriesMixture::kBase);
  for (const auto& [frequency, p] : parts_by_fundamental)
    numbers[p] = static_cast<double>(cycles.of(frequency));
  kernel.tensors["cycle"] = to_tensor(numbers);
  return kernel;
}

}  // namespace

TensorArchive with_structure(TensorArchive model) {
  // The first member with a cycle names it. Those that forecast have no warp to bend its period.
  std::multimap<double, std::string, std::greater<>> members;
  for (int64_t i = 0; i < model.info.at("member_count").get<int64_t>(); ++i) {
    const std::string name = fmt::format("member{}", i);
    const std::string weight = name + ".forecast_weight";
    model.tensors.try_emplace(weight, model.tensor(name + ".weight", {}));
    members.emplace(number(model.tensor(weight, {})), name);
  }
  CycleNumbers cycles(model);
  for (const auto& [weight, name] : members) {
    TensorArchive member = model.part(name);
    for (size_t j = 0; member.info.contains(fmt::format("effect{}", j)); ++j) {
      const std::string effect = fmt::format("effect{}", j);
      member.put(effect, renewed_effect(member.part(effect), cycles));
    }
    member.put("kernel", renewed_kernel(member.part("kernel"), cycles));
    model.put(name, member);
  }
  model.put("structure", cycles.structure.save());
  return model;
}

}  // namespace loeve
