#include "workflow/storage/model_file.hpp"
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "gp/kernels/product_kernel.hpp"
#include "gp/likelihood/heights.hpp"
#include "gp/mean/load_effect.hpp"
#include "loeve/storage.hpp"
#include "models/baselines/learned_kernels.hpp"
#include "models/channels/channels.hpp"
#include "models/evolutionary/evolutionary_kernel.hpp"
#include "models/field/field_mixture.hpp"
#include "models/lattice/lattice_kernel.hpp"
#include "models/series/series_mixture.hpp"
#include "workflow/storage/archive_file.hpp"
#include "workflow/storage/file_names.hpp"
#include "workflow/storage/older_models.hpp"

namespace loeve {
namespace {

/// docs/format.md describes it. A change needs a new version, and a file of it in tests/fixtures.
constexpr Format kModelFormat{"loeve-model", 3};

KernelPtr load_kernel(const TensorArchive& archive) {
  const std::string type = archive.info.at("type");
  if (type == "fourier") return std::make_shared<FourierKernel>(archive);
  if (type == "mixture") return std::make_shared<SeriesMixtureKernel>(archive);
  if (type == "product") return std::make_shared<ProductKernel>(archive);
  if (type == "field_mixture") return std::make_shared<FieldMixtureKernel>(archive);
  if (type == "lattice") return std::make_shared<LatticeKernel>(archive);
  if (type == "evolutionary") return std::make_shared<EvolutionaryKernel>(archive);
  if (type == "sum")
    return std::make_shared<SumKernel>(load_kernel(archive.part("first")),
                                       load_kernel(archive.part("second")));
  return load_learned_kernel(archive);
}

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
                            int64_t covariates) {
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
                  member.kernel->includes_noise() ? member.kernel : nullptr,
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

TensorArchive pack(const FitState& state);
FitState unpack(const TensorArchive& stored);

/// Each channel's own model is nested whole.
TensorArchive pack_channels(const FitState& state) {
  TensorArchive archive{{{"config", state.config},
                         {"columns", pack_schema(state.schema)},
                         {"summary", to_json(state.record.summary)}},
                        {{"x_range", at::tensor({state.x_min, state.x_max}, kReal)}}};
  archive.put("cadence", state.cadence.save());
  archive.put("recorded_clock", Clock(state.recorded_zone).save());
  for (size_t c = 0; c < state.channels.size(); ++c)
    archive.put(fmt::format("channel{}", c), pack(state.channels[c].state()));
  if (state.blend) archive.put("neighbours", state.blend->save());
  return archive;
}

FitState unpack_channels(const TensorArchive& archive) {
  FitState state;
  state.schema = unpack_schema(archive.info.at("columns"));
  state.config = archive.info.at("config");
  state.record.summary = TrainingSummary::from(archive.info.at("summary"));
  state.x_min = number(archive.tensor("x_range", {2})[0]);
  state.x_max = number(archive.tensor("x_range", {2})[1]);
  state.cadence = Cadence::load(archive.part("cadence"));
  state.recorded_zone = Clock(archive.part("recorded_clock")).zone();
  for (size_t c = 0; c < state.schema.channels.size(); ++c) {
    const TensorArchive part = archive.part(fmt::format("channel{}", c));
    if (part.info.at("columns").contains("channels")) fail("a channel has channels");
    state.channels.emplace_back(std::make_shared<FitState>(unpack(part)));
  }
  if (!state.has_channels() || state.record.summary.channels.size() != state.channels.size())
    fail("its channels are not all listed");
  if (archive.info.contains("neighbours"))
    state.blend = std::make_shared<Blend>(archive.part("neighbours"), std::ssize(state.channels));
  return state;
}

TensorArchive pack(const FitState& state) {
  if (state.has_channels()) return pack_channels(state);
  const TrainingRecord& record = state.record;
  TensorArchive archive{
      {{"config", state.config},
       {"columns", pack_schema(state.schema)},
       {"summary", to_json(record.summary)},
       {"is_sphere", state.scaling.is_sphere},
       {"member_count", state.members.size()},
       {"curves",
        std::vector<std::pair<std::string, int64_t>>(state.curves.begin(), state.curves.end())}},
      {{"x_centre", scalar_tensor(state.scaling.x.centre)},
       {"x_unit", scalar_tensor(state.scaling.x.unit)},
       {"y_centre", scalar_tensor(state.scaling.y.centre)},
       {"y_unit", scalar_tensor(state.scaling.y.unit)},
       {"y_sd", scalar_tensor(state.y_sd)},
       {"x_range", at::tensor({state.x_min, state.x_max}, kReal)},
       {"spacing", scalar_tensor(state.spacing)},
       {"inflation", at::tensor({state.widening.gap, state.widening.forecast}, kReal)},
       {"curve_power", scalar_tensor(state.widening.curve_power)},
       {"rows", state.rows.table()},
       {"record.history", record.history},
       {"record.shown", record.shown},
       {"record.held_out", record.held_out},
       {"record.validation_errors", record.validation_errors}}};
  if (state.is_field()) {
    archive.tensors["input_centres"] = state.scaling.of_inputs(&Scale::centre);
    archive.tensors["input_units"] = state.scaling.of_inputs(&Scale::unit);
  }
  const bool has_recorded = state.recorded.size() > 0;
  for (const auto& [name, tensor] :
       {std::pair{"record.validation_points", record.validation_points},
        {"record.wild", record.wild},
        {"covariates", state.rows.covariates()},
        {"limits", state.recorded.limits()},
        {"recorded",
         has_recorded ? at::stack({state.recorded.y(), state.recorded.error()}, 1) : Tensor()}}) {
    if (tensor.defined()) archive.tensors[name] = tensor;
  }
  archive.put("observation", state.observation.save());
  archive.put("structure", state.structure.save());
  archive.put("clock", state.scaling.clock.save());
  archive.put("recorded_clock", Clock(state.recorded_zone).save());
  archive.put("cadence", state.cadence.save());
  for (size_t i = 0; i < state.members.size(); ++i)
    archive.put(fmt::format("member{}", i), pack_member(state.members[i]));
  return archive;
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

/// Format 1 has no cadence, so it is taken from the rows that it holds.
Cadence cadence_from_rows(const FitState& state) {
  const Scale& x = state.scaling.x;
  const Tensor points = state.rows.size() > 0 ? x.to_user(first_input(state.rows.x()))
                                              : state.record.shown.select(1, 0);
  if (state.is_field() || points.size(0) != state.record.summary.rows)
    return {{}, x.to_user(state.x_min), x.to_user(state.x_max), state.spacing * x.unit};
  return Cadence::of(state.schema.x[0].is_date ? (points * 1000).round() / 1000 : points,
                     state.schema.x[0]);
}

/// What format 2 adds to the state.
void unpack_observations(const TensorArchive& archive, FitState& state) {
  state.observation = ObservationModel::load(archive.part("observation"));
  state.scaling.clock = Clock(archive.part("clock"));
  state.cadence = Cadence::load(archive.part("cadence"));
  const Clock& known = state.scaling.clock.is_local() ? state.scaling.clock : state.cadence.clock;
  state.recorded_zone = archive.info.contains("recorded_clock")
                            ? Clock(archive.part("recorded_clock")).zone()
                            : known.zone();
  const std::vector<double> widening = to_vector(archive.tensor("inflation", {2}));
  const Tensor power = optional_tensor(archive, "curve_power", {});
  state.widening = {widening[0], widening[1], power.defined() ? number(power) : 0};
  if (archive.tensors.contains("record.wild"))
    state.record.wild = archive.tensor_with_holes("record.wild", {-1, state.record.shown.size(1)});
  const Tensor recorded = optional_tensor(archive, "recorded", {state.rows.size(), 2});
  if (!recorded.defined()) return;
  state.recorded =
      Rows(state.rows.with(recorded.select(1, 0), recorded.select(1, 1)).table(),
           state.rows.covariates(), optional_tensor(archive, "limits", {state.rows.size()}));
}

void check_cycles_are_known(const FitState& state) {
  for (const FittedProcess& member : state.members) {
    std::vector<Role> roles = member.mean.roles(state.scaling.inputs());
    for (const KernelPart& part : member.kernel->components()) roles.push_back(part.role);
    for (const Role& role : roles) {
      if (role.kind == Role::kCycle && !state.structure.cycles.contains(role.index))
        fail("a member has a cycle that its structure lacks");
    }
  }
}

FitState unpack(const TensorArchive& stored) {
  if (stored.info.at("columns").contains("channels")) return unpack_channels(stored);
  const TensorArchive archive = stored.info.contains("structure") ? stored : with_structure(stored);
  FitState state;
  state.schema = unpack_schema(archive.info.at("columns"));
  state.scaling = {{number(archive.tensor("x_centre", {})), archive.positive("x_unit")},
                   {number(archive.tensor("y_centre", {})), archive.positive("y_unit")}};
  state.scaling.is_sphere = archive.info.value("is_sphere", false);
  const auto columns = std::ssize(state.schema.x);
  const auto covariates = std::ssize(state.schema.covariates);
  if (state.scaling.is_sphere && columns != 2) fail("its sphere has {} inputs", columns);
  const int64_t inputs = state.scaling.is_sphere ? 3 : columns;
  for (int64_t a = 1; a < inputs; ++a) {
    state.scaling.further.push_back({number(archive.tensor("input_centres", {inputs})[a]),
                                     number(archive.tensor("input_units", {inputs})[a])});
  }
  state.y_sd = archive.positive("y_sd");
  state.x_min = number(archive.tensor("x_range", {2})[0]);
  state.x_max = number(archive.tensor("x_range", {2})[1]);
  state.spacing = archive.positive("spacing");
  for (int64_t i = 0; i < archive.info.at("member_count").get<int64_t>(); ++i) {
    state.members.push_back(
        unpack_member(archive.part(fmt::format("member{}", i)), state.scaling, covariates));
  }
  if (state.members.empty() || state.x_min >= state.x_max)
    fail("it has no members, or no range of x");
  state.structure = Structure::load(archive.part("structure"));
  check_cycles_are_known(state);
  state.rows = unpack_rows(archive, inputs, covariates);
  for (const Json& curve : archive.info.at("curves")) state.curves[curve.at(0)] = curve.at(1);
  state.config = archive.info.at("config");
  state.record = {TrainingSummary::from(archive.info.at("summary")),
                  archive.tensor("record.history", {-1, 3}),
                  archive.tensor_with_holes("record.shown", {-1, 2 + columns + covariates}),
                  archive.tensor_with_holes("record.held_out", {-1, 2 + columns + covariates}),
                  archive.tensor("record.validation_errors", {-1}),
                  {}};
  if (const int64_t count = state.record.validation_errors.size(0); count > 0 && inputs > 1)
    state.record.validation_points = archive.tensor("record.validation_points", {count, columns});
  if (archive.info.contains("observation")) {
    unpack_observations(archive, state);
  } else {
    state.cadence = cadence_from_rows(state);
  }
  return state;
}

}  // namespace

Json pack_schema(const Schema& schema) {
  Json inputs = Json::array();
  for (const Input& input : schema.x)
    inputs.push_back(
        {{"name", input.name}, {"is_date", input.is_date}, {"is_zoned", input.is_zoned}});
  Json covariates = Json::array();
  for (const Covariate& covariate : schema.covariates)
    covariates.push_back({{"name", covariate.name}, {"categories", covariate.categories}});
  Json json = {{"x", inputs},
               {"y", schema.y},
               {"y_err", schema.y_err},
               {"series", schema.series},
               {"covariates", covariates}};
  if (!schema.channels.empty()) json["channels"] = schema.channels;
  return json;
}

Schema unpack_schema(const Json& json) {
  Schema schema{{}, json.at("y"), json.at("y_err"), json.at("series")};
  for (const Json& input : json.at("x"))
    schema.x.push_back({input.at("name"), input.at("is_date"), input.at("is_zoned")});
  for (const Json& covariate : json.value("covariates", Json::array()))
    schema.covariates.push_back({covariate.at("name"), covariate.at("categories")});
  schema.channels = json.value("channels", schema.channels);
  if (schema.x.empty() || schema.x.size() > limits::kInputs)
    fail("it has {} inputs", schema.x.size());
  return schema;
}

std::string encode_model(const Fit& fit) {
  return encode_archive(pack(fit.state()), kModelFormat);
}

Fit decode_model(std::string_view bytes, const std::string& source) {
  const auto state = std::make_shared<FitState>();
  decode_archive(bytes, source, kModelFormat, "restore it from a copy, or train again",
                 [&](const TensorArchive& archive) { *state = unpack(archive); });
  return Fit(state);
}

void save(const Fit& fit, const std::filesystem::path& file) {
  write_archive(pack(fit.state()), kModelFormat, file);
}

Fit load(const std::filesystem::path& file_or_run) {
  std::error_code error;
  const bool is_run = std::filesystem::is_directory(file_or_run, error);
  const std::filesystem::path file = is_run ? file_or_run / run_file::kModel : file_or_run;
  if (is_run && exists(file_or_run / run_file::kSeriesFolder, error))
    fail("{} holds a model for each of several series; name one file in its folder {}",
         shown(file_or_run.string()), run_file::kSeriesFolder);
  if (is_run && !exists(file, error)) {
    fail("{} holds no {}; {}", shown(file_or_run.string()), run_file::kModel,
         exists(file_or_run / run_file::kConfig, error)
             ? "finish its training with `loeve train --resume --out` and that folder"
             : "name a folder that `loeve train` wrote");
  }
  const auto state = std::make_shared<FitState>();
  read_archive(file, kModelFormat, "restore it from a copy, or train again",
               [&](const TensorArchive& archive) { *state = unpack(archive); });
  return Fit(state);
}

}  // namespace loeve
