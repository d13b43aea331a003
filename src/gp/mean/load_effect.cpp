#include "gp/mean/load_effect.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "gp/mean/calendar_days.hpp"
#include "gp/mean/covariates.hpp"
#include "gp/mean/jumps.hpp"

namespace loeve {

std::shared_ptr<const Effect> load_effect(const TensorArchive& archive) {
  const Json& info = archive.info;
  const std::string type = info.at("type");
  const auto count = [&](const char* key, int64_t most) {
    const int64_t value = info.at(key);
    if (value < 0 || value > most) fail("an effect's {} is out of range", key);
    return value;
  };
  const auto scale = [&] {
    return Scale{number(archive.tensor("centre", {})), archive.positive("unit")};
  };
  if (type == "steady_cycle")
    return std::make_shared<DeterministicSeasonality>(
        info.at("cycle"), archive.positive("frequency"), count("harmonics", limits::kMatrixSide));
  if (type == "pulse")
    return std::make_shared<Pulse>(info.at("cycle"), archive.positive("frequency"),
                                   number(archive.tensor("start", {})), archive.positive("length"));
  if (type == "jumps")
    return std::make_shared<Jumps>(archive.tensor("gaps", {-1, 2}),
                                   info.value("durations", std::vector<double>()));
  if (type == "month_days")
    return std::make_shared<MonthDays>(scale(), to_vector(archive.tensor("days", {-1})));
  if (type == "linear") return std::make_shared<NumericCovariate>(archive);
  if (type == "named_days") return std::make_shared<NamedDays>(archive);
  if (type == "kinds_of_day") return std::make_shared<DayTypes>(archive);
  if (type == "categories")
    return std::make_shared<Categories>(count("covariate", limits::kColumns),
                                        count("words", limits::kMatrixSide));
  fail("an effect is of the unknown type {}", shown(type));
}

}  // namespace loeve
