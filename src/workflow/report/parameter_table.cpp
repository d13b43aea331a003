#include "workflow/report/parameter_table.hpp"

#include <fmt/format.h>
#include <set>
#include "workflow/report/figure_parts.hpp"

namespace loeve {
namespace {

std::string unit_of(const Input& input) {
  return input.is_date ? "second" : input.name;
}

std::vector<KernelNumber> numbers_of(const FittedProcess& member, const Ensemble& model) {
  std::vector<KernelNumber> numbers = member.kernel->numbers();
  std::set<int64_t> seasonality;
  for (const Role& role : member.mean.roles(model.scaling.inputs())) {
    if (role.kind == Role::kCycle && seasonality.insert(role.index).second)
      numbers.push_back({fmt::format("steady cycle {}", seasonality.size()), "period",
                         2 * kPi / model.structure.cycles.at(role.index).frequency,
                         KernelNumber::kOfX});
  }
  const Tensor x = model.scaling.points_to_model(to_tensor(model.dataset_of(model.record.shown).x));
  numbers.push_back(
      {"noise", "sd", number(member.noise.own_variance(x).mean().sqrt()), KernelNumber::kOfY});
  return numbers;
}

void add_parameters(Json& table, const Ensemble& model) {
  const std::string x = unit_of(model.schema.x[0]);
  const std::array<std::pair<double, std::string>, 4> units = {
      {{1, ""},
       {model.scaling.x.unit, x},
       {1 / (2 * kPi * model.scaling.x.unit), "cycles per " + x},
       {model.scaling.y.unit, transformed_name(model)}}};

  std::set<std::string> listed;
  for (const FittedProcess& member : model.members) {
    if (!listed.insert(member.name).second) continue;
    for (const KernelNumber& one : numbers_of(member, model))
      table.push_back({model.schema.y, member.name, one.part, one.name,
                       one.value * units.at(one.unit).first, units.at(one.unit).second});
  }
  for (int count = 0;
       const TrainingSummary::FieldPart& part : model.record.summary.stationary_parts) {
    const auto add = [&, name = fmt::format("matern {}", ++count)](
                         const std::string& what, double value, const std::string& unit) {
      table.push_back({model.schema.y, "best stationary kernel", name, what, value, unit});
    };
    add("sd", part.sd, model.schema.y);
    add("nu", part.nu, "");
    for (size_t a = 0; a < std::min(part.inputs.size(), part.lengthscales.size()); ++a) {
      const Input& input =
          model.schema.x.at(std::min<size_t>(part.inputs[a], model.schema.x.size()) - 1);
      add("lengthscale along " + input.name, part.lengthscales[a], unit_of(input));
    }
    if (part.angle) add("angle", *part.angle, "degree");
  }
}

}  // namespace

Json parameter_table(const Model& model) {
  Json table = Json::array();
  for (const Ensemble* output : model.outputs()) add_parameters(table, *output);
  return table;
}

}  // namespace loeve
