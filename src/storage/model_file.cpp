#include "baselines/learned_kernels.hpp"
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "inference/fit_state.hpp"
#include "loeve/storage/storage.hpp"
#include "spectra/field_mixture.hpp"
#include "spectra/mixture.hpp"
#include "spectra/product_kernel.hpp"
#include "storage/file_names.hpp"
#include "storage/parcel_file.hpp"

namespace loeve {
namespace {

/// docs/format.md describes it. A change needs a new version, and a file of it in tests/fixtures.
constexpr Format kModelFormat{"loeve-model", 1};

KernelPtr load_kernel(const Parcel& parcel) {
  const std::string type = parcel.info.at("type");
  if (type == "fourier") return std::make_shared<FourierKernel>(parcel);
  if (type == "mixture") return std::make_shared<MixtureKernel>(parcel);
  if (type == "product") return std::make_shared<ProductKernel>(parcel);
  if (type == "field_mixture") return std::make_shared<FieldMixtureKernel>(parcel);
  if (type == "sum")
    return std::make_shared<SumKernel>(load_kernel(parcel.part("first")),
                                       load_kernel(parcel.part("second")));
  return load_learned_kernel(parcel);
}

Parcel pack_member(const Member& member) {
  Parcel parcel{{{"name", member.name}, {"in_weight_space", member.in_weight_space}},
                {{"weight", scalar_tensor(member.weight)},
                 {"mean_sd", at::tensor({member.mean.constant_sd, member.mean.slope_sd}, kReal)},
                 {"noise_log_sd", member.noise.log_sd},
                 {"noise_envelope", member.noise.envelope},
                 {"beta", member.weights.beta},
                 {"q_root", member.weights.root},
                 {"log_density", at::tensor({member.log_likelihood, member.log_prior}, kReal)}}};
  parcel.put("kernel", member.kernel->save());
  if (member.mean.curve) parcel.put("mean_curve", member.mean.curve->save());
  if (!member.network.tensors.empty()) parcel.put("network", member.network);
  return parcel;
}

Member unpack_member(const Parcel& parcel, const Scaling& scaling) {
  Member member{parcel.info.at("name"), parcel.positive("weight"),
                load_kernel(parcel.part("kernel")), parcel.info.at("in_weight_space")};
  const Json& type = parcel.info["kernel"]["type"];
  if (member.in_weight_space && type != "fourier" && type != "product")
    fail("a member in weight space has no factor");
  const int64_t inputs = type == "product"         ? parcel.info["kernel"]["inputs"].get<int64_t>()
                         : type == "field_mixture" ? parcel.tensor("kernel.speed", {-1, -1}).size(0)
                                                   : 1;
  if (inputs != scaling.inputs()) fail("a member has {} inputs, not {}", inputs, scaling.inputs());
  const std::vector<double> mean_sd = to_vector(parcel.tensor("mean_sd", {2}));
  member.mean = {mean_sd[0], mean_sd[1], nullptr};
  if (parcel.info.contains("mean_curve"))
    member.mean.curve = std::make_shared<FourierKernel>(parcel.part("mean_curve"));
  if (parcel.info.contains("network")) member.network = parcel.part("network");
  member.noise = {parcel.tensor("noise_log_sd", {}), parcel.tensor("noise_envelope", {-1})};
  const int64_t width =
      member.basis(scaling.points_to_model(scaling.of_inputs(&Scale::centre))).size(1);
  member.weights = {parcel.tensor("beta", {width}), parcel.tensor("q_root", {width, width})};
  const std::vector<double> log_density = to_vector(parcel.tensor("log_density", {2}));
  member.log_likelihood = log_density[0];
  member.log_prior = log_density[1];
  return member;
}

Json pack_schema(const Schema& schema) {
  Json inputs = Json::array();
  for (const Input& input : schema.x)
    inputs.push_back(
        {{"name", input.name}, {"is_date", input.is_date}, {"is_zoned", input.is_zoned}});
  return {{"x", inputs}, {"y", schema.y}, {"y_err", schema.y_err}, {"series", schema.series}};
}

Schema unpack_schema(const Json& json) {
  Schema schema{{}, json.at("y"), json.at("y_err"), json.at("series")};
  for (const Json& input : json.at("x"))
    schema.x.push_back({input.at("name"), input.at("is_date"), input.at("is_zoned")});
  if (schema.x.empty() || schema.x.size() > limits::kInputs)
    fail("it has {} inputs", schema.x.size());
  return schema;
}

Parcel pack(const FitState& state) {
  const TrainingRecord& record = state.record;
  Parcel parcel{{{"config", state.config},
                 {"columns", pack_schema(state.schema)},
                 {"summary", record.summary},
                 {"member_count", state.members.size()},
                 {"curves", std::vector<std::pair<std::string, int64_t>>(state.curves.begin(),
                                                                         state.curves.end())}},
                {{"x_centre", scalar_tensor(state.scaling.x.centre)},
                 {"x_unit", scalar_tensor(state.scaling.x.unit)},
                 {"y_centre", scalar_tensor(state.scaling.y.centre)},
                 {"y_unit", scalar_tensor(state.scaling.y.unit)},
                 {"y_sd", scalar_tensor(state.y_sd)},
                 {"x_range", at::tensor({state.x_min, state.x_max}, kReal)},
                 {"spacing", scalar_tensor(state.spacing)},
                 {"rows", state.rows.table()},
                 {"record.history", record.history},
                 {"record.shown", record.shown},
                 {"record.held_out", record.held_out},
                 {"record.validation_errors", record.validation_errors}}};
  if (state.is_field()) {
    parcel.tensors["input_centres"] = state.scaling.of_inputs(&Scale::centre);
    parcel.tensors["input_units"] = state.scaling.of_inputs(&Scale::unit);
  }
  if (record.validation_points.defined())
    parcel.tensors["record.validation_points"] = record.validation_points;
  for (size_t i = 0; i < state.members.size(); ++i)
    parcel.put(fmt::format("member{}", i), pack_member(state.members[i]));
  return parcel;
}

Rows unpack_rows(const Parcel& parcel, int64_t inputs) {
  if (parcel.tensor("rows", {-1, -1}).size(0) == 0) return {};
  Rows rows(parcel.tensor("rows", {-1, Rows::kColumns + inputs - 1}));
  const Tensor next_curve = rows.curve().diff();
  const Tensor in_order =
      (next_curve > 0) | ((next_curve == 0) & (first_input(rows.x()).diff() >= 0));
  if (!in_order.all().item<bool>() || number(rows.count().min()) < 1)
    fail("its rows are out of order");
  return rows;
}

FitState unpack(const Parcel& parcel) {
  FitState state;
  state.schema = unpack_schema(parcel.info.at("columns"));
  state.scaling = {{number(parcel.tensor("x_centre", {})), parcel.positive("x_unit")},
                   {number(parcel.tensor("y_centre", {})), parcel.positive("y_unit")}};
  const auto inputs = std::ssize(state.schema.x);
  for (int64_t a = 1; a < inputs; ++a) {
    state.scaling.further.push_back({number(parcel.tensor("input_centres", {inputs})[a]),
                                     number(parcel.tensor("input_units", {inputs})[a])});
  }
  state.y_sd = parcel.positive("y_sd");
  state.x_min = number(parcel.tensor("x_range", {2})[0]);
  state.x_max = number(parcel.tensor("x_range", {2})[1]);
  state.spacing = parcel.positive("spacing");
  for (int64_t i = 0; i < parcel.info.at("member_count").get<int64_t>(); ++i) {
    state.members.push_back(unpack_member(parcel.part(fmt::format("member{}", i)), state.scaling));
  }
  if (state.members.empty() || state.x_min >= state.x_max)
    fail("it has no members, or no range of x");
  state.rows = unpack_rows(parcel, inputs);
  for (const Json& curve : parcel.info.at("curves")) state.curves[curve.at(0)] = curve.at(1);
  state.config = parcel.info.at("config");
  state.record = {parcel.info.at("summary"),
                  parcel.tensor("record.history", {-1, 3}),
                  parcel.tensor("record.shown", {-1, 2 + inputs}),
                  parcel.tensor("record.held_out", {-1, 2 + inputs}),
                  parcel.tensor("record.validation_errors", {-1}),
                  {}};
  if (const int64_t count = state.record.validation_errors.size(0); count > 0 && inputs > 1)
    state.record.validation_points = parcel.tensor("record.validation_points", {count, inputs});
  return state;
}

}  // namespace

void save(const Fit& fit, const std::filesystem::path& file) {
  write_parcel(pack(fit.state()), kModelFormat, file);
}

Fit load(const std::filesystem::path& file_or_run) {
  std::error_code error;
  const bool is_run = std::filesystem::is_directory(file_or_run, error);
  const std::filesystem::path file = is_run ? file_or_run / run_file::kModel : file_or_run;
  if (is_run && !exists(file, error)) {
    fail("{} holds no {}; {}", shown(file_or_run.string()), run_file::kModel,
         exists(file_or_run / run_file::kConfig, error)
             ? "finish its training with `loeve train --resume --out` and that folder"
             : "name a folder that `loeve train` wrote");
  }
  const auto state = std::make_shared<FitState>();
  read_parcel(file, kModelFormat, "restore it from a copy, or train again",
              [&](const Parcel& parcel) { *state = unpack(parcel); });
  return Fit(state);
}

}  // namespace loeve
