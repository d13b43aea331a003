#include "workflow/report/parameter_table.hpp"

#include <fmt/format.h>
#include <set>
#include "workflow/report/figure_parts.hpp"

namespace loeve {
namespace {

std::string unit_of(const Input& input) {
  return input.is_date ? "second" : input.name;
}

std::vector<KernelNumber> numbers_of(const FittedProcess& member, const FitState& state) {
  std::vector<KernelNumber> numbers =
      state.is_field() ? std::vector<KernelNumber>() : member.kernel->numbers();
  std::set<int64_t> seasonality;
  for (const Role& role : member.mean.roles(state.scaling.inputs())) {
    if (role.kind == Role::kCycle && seasonality.insert(role.index).second)
      numbers.push_back({fmt::format("steady cycle {}", seasonality.size()), "period",
                         2 * kPi / state.structure.cycles.at(role.index).frequency,
                         KernelNumber::kOfX});
  }
  const Tensor x = state.scaling.points_to_model(to_tensor(state.dataset_of(state.record.shown).x));
  numbers.push_back(
      {"noise", "sd", number(member.noise.own_variance(x).mean().sqrt()), KernelNumber::kOfY});
  return numbers;
}

}  // namespace

Json parameter_table(const FitState& state) {
  state.need_one_channel("a table of parameters");
  const std::string x = unit_of(state.schema.x[0]);
  const std::array<std::pair<double, std::string>, 4> units = {
      {{1, ""},
       {state.scaling.x.unit, x},
       {1 / (2 * kPi * state.scaling.x.unit), "cycles per " + x},
       {state.scaling.y.unit, transformed_name(state)}}};
  Json table = Json::array();
  std::set<std::string> listed;
  for (const FittedProcess& member : state.members) {
    if (!listed.insert(member.name).second) continue;
    for (const KernelNumber& one : numbers_of(member, state))
      table.push_back({member.name, one.part, one.name, one.value * units.at(one.unit).first,
                       units.at(one.unit).second});
  }
  for (int count = 0;
       const TrainingSummary::FieldPart& part : state.record.summary.stationary_parts) {
    const auto add = [&, name = fmt::format("matern {}", ++count)](
                         const std::string& what, double value, const std::string& unit) {
      table.push_back({"best stationary kernel", name, what, value, unit});
    };
    add("sd", part.sd, state.schema.y);
    add("nu", part.nu, "");
    for (size_t a = 0; a < std::min(part.inputs.size(), part.lengthscales.size()); ++a) {
      const Input& input =
          state.schema.x.at(std::min<size_t>(part.inputs[a], state.schema.x.size()) - 1);
      add("lengthscale along " + input.name, part.lengthscales[a], unit_of(input));
    }
    if (part.angle) add("angle", *part.angle, "degree");
  }
  return table;
}

}  // namespace loeve
