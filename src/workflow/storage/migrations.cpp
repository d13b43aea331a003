#include "workflow/storage/migrations.hpp"

#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/calendar/calendar.hpp"
#include "data/schema_json.hpp"
#include "gp/likelihood/observation_model.hpp"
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

/// Format 2 does not say which parts of the members are one cycle. That is inferred here, as its
/// own version inferred it.
TensorArchive with_structure(TensorArchive model) {
  // The first member with a cycle names it. Those that forecast have no warp to bend its period.
  std::multimap<double, std::string, std::greater<>> members;
  for (int64_t i = 0; i < model.info.at("member_count").get<int64_t>(); ++i) {
    const std::string name = fmt::format("member{}", i);
    members.emplace(number(model.tensor(name + ".forecast_weight", {})), name);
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

/// Format 1 has no cadence, so it is taken from the rows that it holds.
Cadence cadence_from_rows(const TensorArchive& model) {
  const Scale x{number(model.tensor("x_centre", {})), model.positive("x_unit")};
  const Tensor rows = model.tensor("rows", {-1, -1});
  const Tensor points = rows.size(0) > 0 ? x.to_user(rows.select(1, 0))
                                         : model.tensor("record.shown", {-1, -1}).select(1, 0);
  const std::vector<Input> inputs = unpack_schema(model.info.at("columns")).x;
  const Tensor ends = x.to_user(model.tensor("x_range", {2}));
  if (inputs.size() > 1 || points.size(0) != model.info.at("summary").at("rows"))
    return {{}, number(ends[0]), number(ends[1]), model.positive("spacing") * x.unit};
  return Cadence::of(inputs[0].is_date ? (points * 1000).round() / 1000 : points, inputs[0]);
}

TensorArchive from_1_to_2(TensorArchive model) {
  model.put("observation", ObservationModel().save());
  model.put("clock", Clock().save());
  model.put("cadence", cadence_from_rows(model).save());
  // The kernels and the noise include the widening.
  model.tensors["inflation"] = at::ones({2}, kReal);
  for (int64_t i = 0; i < model.info.at("member_count").get<int64_t>(); ++i)
    model.tensors[fmt::format("member{}.forecast_weight", i)] =
        model.tensor(fmt::format("member{}.weight", i), {});
  for (Json& candidate : model.info.at("summary").at("candidates")) {
    const std::string name = candidate.at("name");
    candidate.emplace("is_stationary", name == "matern" || name.starts_with("stationary"));
  }
  return model;
}

TensorArchive from_2_to_3(TensorArchive model) {
  // The only bound was a floor at zero.
  if (Json& observation = model.info.at("observation"); observation.value("has_floor", false))
    observation["low"] = 0;
  model.tensors.try_emplace("curve_power", scalar_tensor(0));
  return with_structure(std::move(model));
}

TensorArchive from_3_to_4(TensorArchive model) {
  // This entry came during format 3.
  if (!model.info.contains("recorded_clock")) {
    const Clock own(model.part("clock"));
    const Zone zone =
        own.is_local() ? own.zone() : Cadence::load(model.part("cadence")).clock.zone();
    model.put("recorded_clock", Clock(zone).save());
  }
  const Schema schema = unpack_schema(model.info.at("columns"));
  model.info["config"] =
      upgraded_config(model.info.at("config"), schema, model.info.at("cadence").at("step"));
  for (size_t c = 0; c < schema.channels.size(); ++c) {
    const std::string name = fmt::format("channel{}", c);
    model.put(name, from_3_to_4(model.part(name)));
  }
  return model;
}

}  // namespace

TensorArchive upgraded(TensorArchive model, int version) {
  if (version < 2) model = from_1_to_2(std::move(model));
  if (version < 3) model = from_2_to_3(std::move(model));
  if (version < 4) model = from_3_to_4(std::move(model));
  return model;
}

Json upgraded_config(Json config, const Schema& schema, double step) {
  // It was accepted, and had no effect.
  if (config.value("race_network", false) && (config.at("model") != "auto" || schema.x.size() > 1))
    config["race_network"] = false;
  if (!schema.x[0].is_date || !config.contains("periods")) return config;
  // A plain number counted seconds where it was long enough for that, unless so many rows made a
  // day, a week or a year.
  for (Json& period : config["periods"]) {
    const std::string text = period;
    const double count = parse_duration(text, schema.x[0], "a period").length;
    if (is_digit(text.back()) && count >= 2 * step && !usual_period(count * step))
      period = text + "s";
  }
  return config;
}

}  // namespace loeve
