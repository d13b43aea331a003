#include "core/fail.hpp"
#include "data/schema_json.hpp"
#include "fit/ensemble.hpp"
#include "gp/likelihood/heights.hpp"
#include "gp/mean/load_effect.hpp"

// docs/format.md describes these entries. A change needs a new version of the format.
namespace loeve {
namespace {

TensorArchive pack_member(const FittedProcess& member) {
  TensorArchive archive{
      {{"name", member.name}, {"in_weight_space", member.in_weight_space}},
      {{"weight", scalar_tensor(member.weight)},
       {"forecast_weight", scalar_tensor(member.forecast_weight)},
       {"mean_sd", at::tensor({member.mean.constant_sd, member.mean.slope_sd}, kReal)},
       {"noise_log_sd", member.noise.log_sd},
       {"noise_envelope", member.noise.envelope},
       {"beta", member.weights.beta},
       {"q_root", member.weights.root},
       {"log_density", at::tensor({member.log_likelihood, member.log_prior}, kReal)}}};
  member.noise.periodic_variance.save(archive, "noise_rhythm");
  archive.put("kernel", member.kernel->save());
  if (member.mean.curve) archive.put("mean_curve", member.mean.curve->save());
  for (size_t i = 0; i < member.mean.terms.size(); ++i) {
    TensorArchive effect = member.mean.terms[i].effect->save();
    effect.tensors["sds"] = member.mean.terms[i].sds;
    archive.put(fmt::format("effect{}", i), effect);
  }
  if (!member.network.tensors.empty()) archive.put("network", member.network);
  if (member.heights.defined()) archive.tensors["heights"] = member.heights;
  return archive;
}

FittedProcess unpack_member(const TensorArchive& archive, const Scaling& scaling,
                            int64_t covariates, const KernelLoader& load_kernel) {
  FittedProcess member{archive.info.at("name"), number(archive.tensor("weight", {})),
                       load_kernel(archive.part("kernel")), archive.info.at("in_weight_space")};
  member.forecast_weight = number(archive.tensor("forecast_weight", {}));
  if (std::min(member.weight, member.forecast_weight) < 0 ||
      member.weight + member.forecast_weight == 0)
    fail("a member has no weight");
  const int64_t inputs = member.kernel->inputs();
  if (inputs != scaling.inputs()) fail("a member has {} inputs, not {}", inputs, scaling.inputs());
  const std::vector<double> mean_sd = to_vector(archive.tensor("mean_sd", {2}));
  member.mean = {mean_sd[0], mean_sd[1], nullptr};
  if (archive.info.contains("mean_curve"))
    member.mean.curve = std::make_shared<FourierKernel>(archive.part("mean_curve"));
  for (size_t i = 0; archive.info.contains(fmt::format("effect{}", i)); ++i) {
    const TensorArchive stored = archive.part(fmt::format("effect{}", i));
    const std::shared_ptr<const Effect> effect = load_effect(stored);
    member.mean.terms.push_back({effect, stored.tensor("sds", {effect->width()})});
  }
  if (archive.info.contains("network")) member.network = archive.part("network");
  if (archive.tensors.contains("heights"))
    member.heights = archive.tensor("heights", {kHeightKnots});
  member.noise = {archive.tensor("noise_log_sd", {}), archive.tensor("noise_envelope", {-1}),
                  member.kernel->is_on_cells() ? member.kernel : nullptr,
                  PeriodicVariance::load(archive, "noise_rhythm", 1)};
  const Tensor origin = at::zeros({1, inputs}, kReal).squeeze(1);
  if (member.in_weight_space && !member.kernel->features(origin).defined())
    fail("a member in weight space has no factor");
  const int64_t width = member.basis({origin, at::zeros({1, covariates}, kReal)}).size(1);
  member.weights = {archive.tensor("beta", {width}), archive.tensor("q_root", {width, width})};
  const std::vector<double> log_density = to_vector(archive.tensor("log_density", {2}));
  member.log_likelihood = log_density[0];
  member.log_prior = log_density[1];
  return member;
}

/// Undefined where the archive has none.
Tensor optional_tensor(const TensorArchive& archive, const std::string& name,
                       at::IntArrayRef shape) {
  return archive.tensors.contains(name) ? archive.tensor(name, shape) : Tensor();
}

Rows unpack_rows(const TensorArchive& archive, int64_t inputs, int64_t covariates) {
  if (archive.tensor("rows", {-1, -1}).size(0) == 0) return {};
  const Tensor table = archive.tensor("rows", {-1, Rows::kColumns + inputs - 1});
  Rows rows(table, covariates > 0
                       ? archive.tensor_with_holes("covariates", {table.size(0), covariates})
                       : Tensor());
  const Tensor next_curve = rows.curve().diff();
  const Tensor in_order =
      (next_curve > 0) | ((next_curve == 0) & (first_input(rows.x()).diff() >= 0));
  if (!in_order.all().item<bool>() || number(rows.count().min()) < 1)
    fail("its rows are out of order");
  return rows;
}

void unpack_observations(const TensorArchive& archive, Ensemble& model) {
  model.gap_correction = GapCorrection(archive);
  model.forecast_correction =
      ForecastCorrection::load(archive, std::ssize(model.schema.covariates));
  model.closed_steps = ClosedSteps(archive);
  model.observation = ObservationModel::load(archive.part("observation"));
  model.scaling.clock = Clock(archive.part("clock"));
  model.cadence = Cadence::load(archive.part("cadence"));
  model.recorded_zone = Clock(archive.part("recorded_clock")).zone();
  const std::vector<double> widening = to_vector(archive.tensor("inflation", {2}));
  model.widening = {widening[0], widening[1], number(archive.tensor("curve_power", {}))};
  if (archive.tensors.contains("record.wild"))
    model.record.wild = archive.tensor_with_holes("record.wild", {-1, model.record.shown.size(1)});
  const Tensor recorded = optional_tensor(archive, "recorded", {model.rows.size(), 2});
  if (!recorded.defined()) return;
  model.recorded =
      Rows(model.rows.with(recorded.select(1, 0), recorded.select(1, 1)).table(),
           model.rows.covariates(), optional_tensor(archive, "limits", {model.rows.size()}));
}

void check_cycles_are_known(const Ensemble& model) {
  for (const FittedProcess& member : model.members) {
    std::vector<Role> roles = member.mean.roles(model.scaling.inputs());
    for (const KernelPart& part : member.kernel->components()) roles.push_back(part.role);
    for (const Role& role : roles) {
      if (role.kind == Role::kCycle && !model.structure.cycles.contains(role.index))
        fail("a member has a cycle that its structure lacks");
    }
  }
}

}  // namespace

TensorArchive Ensemble::save() const {
  TensorArchive archive{
      {{"config", config},
       {"columns", pack_schema(schema)},
       {"summary", to_json(record.summary)},
       {"is_sphere", scaling.is_sphere},
       {"member_count", members.size()},
       {"curves", std::vector<std::pair<std::string, int64_t>>(curves.begin(), curves.end())}},
      {{"x_centre", scalar_tensor(scaling.x.centre)},
       {"x_unit", scalar_tensor(scaling.x.unit)},
       {"y_centre", scalar_tensor(scaling.y.centre)},
       {"y_unit", scalar_tensor(scaling.y.unit)},
       {"y_sd", scalar_tensor(y_sd)},
       {"x_range", at::tensor({x_min, x_max}, kReal)},
       {"spacing", scalar_tensor(spacing)},
       {"inflation", at::tensor({widening.gap, widening.forecast}, kReal)},
       {"curve_power", scalar_tensor(widening.curve_power)},
       {"rows", rows.table()},
       {"record.history", record.history},
       {"record.shown", record.shown},
       {"record.held_out", record.held_out},
       {"record.validation_errors", record.validation_errors}}};
  if (is_field()) {
    archive.tensors["input_centres"] = scaling.of_inputs(&Scale::centre);
    archive.tensors["input_units"] = scaling.of_inputs(&Scale::unit);
  }
  const bool has_recorded = recorded.size() > 0;
  for (const auto& [name, tensor] :
       {std::pair{"record.validation_points", record.validation_points},
        {"record.wild", record.wild},
        {"covariates", rows.covariates()},
        {"limits", recorded.limits()},
        {"recorded", has_recorded ? at::stack({recorded.y(), recorded.error()}, 1) : Tensor()}}) {
    if (tensor.defined()) archive.tensors[name] = tensor;
  }
  gap_correction.save(archive);
  forecast_correction.save(archive);
  closed_steps.save(archive);
  archive.put("observation", observation.save());
  archive.put("structure", structure.save());
  archive.put("clock", scaling.clock.save());
  archive.put("recorded_clock", Clock(recorded_zone).save());
  archive.put("cadence", cadence.save());
  for (size_t i = 0; i < members.size(); ++i)
    archive.put(fmt::format("member{}", i), pack_member(members[i]));
  if (observed_spectrum) archive.put("observed_spectrum", pack_member(*observed_spectrum));
  return archive;
}

Ensemble Ensemble::load(const TensorArchive& archive, const KernelLoader& load_kernel) {
  Ensemble model;
  model.schema = unpack_schema(archive.info.at("columns"));
  model.scaling = {{number(archive.tensor("x_centre", {})), archive.positive("x_unit")},
                   {number(archive.tensor("y_centre", {})), archive.positive("y_unit")}};
  model.scaling.is_sphere = archive.info.value("is_sphere", false);
  const auto columns = std::ssize(model.schema.x);
  const auto covariates = std::ssize(model.schema.covariates);
  if (model.scaling.is_sphere && columns != 2) fail("its sphere has {} inputs", columns);
  const int64_t inputs = model.scaling.is_sphere ? 3 : columns;
  for (int64_t a = 1; a < inputs; ++a) {
    model.scaling.further.push_back({number(archive.tensor("input_centres", {inputs})[a]),
                                     number(archive.tensor("input_units", {inputs})[a])});
  }
  model.y_sd = archive.positive("y_sd");
  model.x_min = number(archive.tensor("x_range", {2})[0]);
  model.x_max = number(archive.tensor("x_range", {2})[1]);
  model.spacing = archive.positive("spacing");
  for (int64_t i = 0; i < archive.info.at("member_count").get<int64_t>(); ++i) {
    model.members.push_back(unpack_member(archive.part(fmt::format("member{}", i)), model.scaling,
                                          covariates, load_kernel));
  }
  if (archive.info.contains("observed_spectrum"))
    model.observed_spectrum =
        unpack_member(archive.part("observed_spectrum"), model.scaling, covariates, load_kernel);
  if (model.members.empty() || model.x_min >= model.x_max)
    fail("it has no members, or no range of x");
  model.structure = Structure::load(archive.part("structure"));
  check_cycles_are_known(model);
  model.rows = unpack_rows(archive, inputs, covariates);
  for (const Json& curve : archive.info.at("curves")) model.curves[curve.at(0)] = curve.at(1);
  model.config = archive.info.at("config");
  model.record = {TrainingSummary::from(archive.info.at("summary")),
                  archive.tensor("record.history", {-1, 3}),
                  archive.tensor_with_holes("record.shown", {-1, 2 + columns + covariates}),
                  archive.tensor_with_holes("record.held_out", {-1, 2 + columns + covariates}),
                  archive.tensor("record.validation_errors", {-1}),
                  {}};
  if (const int64_t count = model.record.validation_errors.size(0); count > 0 && inputs > 1)
    model.record.validation_points = archive.tensor("record.validation_points", {count, columns});
  unpack_observations(archive, model);
  return model;
}

}  // namespace loeve
