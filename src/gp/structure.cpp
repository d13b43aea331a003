#include "gp/structure.hpp"

#include "core/fail.hpp"

namespace loeve {

Structure Structure::load(const TensorArchive& archive) {
  Structure structure;
  for (const Json& one : archive.info.at("cycles")) {
    Cycle cycle{one.at("frequency"), one.at("is_exact"), one.at("frequency_sd"), std::nullopt,
                one.value("is_given", false)};
    if (one.value("evidence", Json()).is_number())
      cycle.evidence = one.at("evidence").get<double>();
    if (one.contains("sd")) cycle.sd = one.at("sd").get<double>();
    if (one.contains("drift")) cycle.drift = one.at("drift").get<std::array<double, 2>>();
    if (cycle.frequency <= 0) fail("a cycle's frequency is not positive");
    structure.cycles[one.at("number")] = cycle;
  }
  return structure;
}

TensorArchive Structure::save() const {
  Json all = Json::array();
  for (const auto& [key, cycle] : cycles) {
    all.push_back({{"number", key},
                   {"frequency", cycle.frequency},
                   {"is_exact", cycle.is_exact},
                   {"frequency_sd", cycle.frequency_sd},
                   {"evidence", cycle.evidence ? Json(*cycle.evidence) : Json()},
                   {"is_given", cycle.is_given}});
    if (cycle.sd) all.back()["sd"] = *cycle.sd;
    if (cycle.drift) all.back()["drift"] = *cycle.drift;
  }
  return {{{"cycles", all}}, {}};
}

}  // namespace loeve
