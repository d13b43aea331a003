#include "workflow/report/parameter_table.hpp"

#include <fmt/format.h>
#include <set>
#include "workflow/report/figure_parts.hpp"

namespace loeve {
namespace {

std::string unit_of(const Input& input) {
  return input.is_date ? "second" : input.name;
}

/// Each with its posterior sd, which is NaN where it is not known.
std::vector<std::pair<KernelNumber, double>> numbers_of(const FittedProcess& member,
                                                        const Ensemble& model) {
  // The noise of a changing spectrum is that of the observed one.
  const std::vector<KernelDraw> draws =
      (member.noise.within ? model.observed_spectrum.value_or(member) : member)
          .kernel->posterior_draws();
  std::vector<std::vector<KernelNumber>> drawn;
  for (const KernelDraw& draw : draws) drawn.push_back(draw.kernel->numbers());
  const auto sd_of = [&](const std::function<double(size_t)>& value) {
    std::vector<double> values;
    for (size_t i = 0; i < draws.size(); ++i) values.push_back(value(i));
    // Half the width of the central 68 %, which a few far draws do not move.
    return values.empty()
               ? std::nan("")
               : number(to_tensor(values).quantile(at::tensor({0.1587, 0.8413}, kReal)).diff()) / 2;
  };
  std::vector<std::pair<KernelNumber, double>> numbers;
  for (const KernelNumber& one : member.kernel->numbers())
    numbers.emplace_back(one, sd_of([&](size_t i) { return drawn[i][numbers.size()].value; }));
  std::set<int64_t> seasonality;
  for (const Role& role : member.mean.roles(model.scaling.inputs())) {
    if (role.kind != Role::kCycle || !seasonality.insert(role.index).second) continue;
    const Structure::Cycle& cycle = model.structure.cycles.at(role.index);
    const double period = 2 * kPi / cycle.frequency;
    numbers.push_back(
        {{fmt::format("steady cycle {}", seasonality.size()), "period", period, KernelNumber::kOfX},
         period * cycle.frequency_sd / cycle.frequency});
  }
  const Tensor x = model.scaling.points_to_model(to_tensor(model.dataset_of(model.record.shown).x));
  const double noise = number(member.noise.own_variance(x).mean().sqrt());
  numbers.push_back({{"noise", "sd", noise, KernelNumber::kOfY},
                     sd_of([&](size_t i) { return noise * std::exp(draws[i].log_noise_shift); })});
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
    for (const auto& [one, sd] : numbers_of(member, model))
      table.push_back({model.schema.y, member.name, one.part, one.name,
                       one.value * units.at(one.unit).first, units.at(one.unit).second,
                       sd * units.at(one.unit).first});
  }
  for (int count = 0;
       const TrainingSummary::FieldPart& part : model.record.summary.stationary_parts) {
    const auto add = [&, name = fmt::format("matern {}", ++count)](
                         const std::string& what, double value, const std::string& unit) {
      table.push_back({model.schema.y, "best stationary kernel", name, what, value, unit, nullptr});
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
