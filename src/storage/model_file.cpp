#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "fit/fit_state.hpp"
#include "kernels/field_mixture.hpp"
#include "kernels/product_kernel.hpp"
#include "kernels/series_mixture.hpp"
#include "loeve/storage/storage.hpp"
#include "network/learned_kernels.hpp"
#include "storage/archive_file.hpp"
#include "storage/file_names.hpp"

namespace loeve {
namespace {

/// docs/format.md describes it. A change needs a new version, and a file of it in tests/fixtures.
constexpr Format kModelFormat{"loeve-model", 1};

KernelPtr load_kernel(const TensorArchive& archive) {
  const std::string type = archive.info.at("type");
  if (type == "fourier") return std::make_shared<FourierKernel>(archive);
  if (type == "mixture") return std::make_shared<SeriesMixtureKernel>(archive);
  if (type == "product") return std::make_shared<ProductKernel>(archive);
  if (type == "field_mixture") return std::make_shared<FieldMixtureKernel>(archive);
  if (type == "sum")
    return std::make_shared<SumKernel>(load_kernel(archive.part("first")),
                                       load_kernel(archive.part("second")));
  return load_learned_kernel(archive);
}

TensorArchive pack_member(const FittedProcess& member) {
  TensorArchive archive{
      {{"name", member.name}, {"in_weight_space", member.in_weight_space}},
      {{"weight", scalar_tensor(member.weight)},
       {"mean_sd", at::tensor({member.mean.constant_sd, member.mean.slope_sd}, kReal)},
       {"noise_log_sd", member.noise.log_sd},
       {"noise_envelope", member.noise.envelope},
       {"beta", member.weights.beta},
       {"q_root", member.weights.root},
       {"log_density", at::tensor({member.log_likelihood, member.log_prior}, kReal)}}};
  archive.put("kernel", member.kernel->save());
  if (member.mean.curve) archive.put("mean_curve", member.mean.curve->save());
  if (!member.network.tensors.empty()) archive.put("network", member.network);
  return archive;
}

FittedProcess unpack_member(const TensorArchive& archive, const Scaling& scaling) {
  FittedProcess member{archive.info.at("name"), archive.positive("weight"),
                       load_kernel(archive.part("kernel")), archive.info.at("in_weight_space")};
  const Json& type = archive.info["kernel"]["type"];
  if (member.in_weight_space && type != "fourier" && type != "product")
    fail("a member in weight space has no factor");
  const int64_t inputs = type == "product" ? archive.info["kernel"]["inputs"].get<int64_t>()
                         : type == "field_mixture"
                             ? archive.tensor("kernel.speed", {-1, -1}).size(0)
                             : 1;
  if (inputs != scaling.inputs()) fail("a member has {} inputs, not {}", inputs, scaling.inputs());
  const std::vector<double> mean_sd = to_vector(archive.tensor("mean_sd", {2}));
  member.mean = {mean_sd[0], mean_sd[1], nullptr};
  if (archive.info.contains("mean_curve"))
    member.mean.curve = std::make_shared<FourierKernel>(archive.part("mean_curve"));
  if (archive.info.contains("network")) member.network = archive.part("network");
  member.noise = {archive.tensor("noise_log_sd", {}), archive.tensor("noise_envelope", {-1})};
  const int64_t width =
      member.basis(scaling.points_to_model(scaling.of_inputs(&Scale::centre))).size(1);
  member.weights = {archive.tensor("beta", {width}), archive.tensor("q_root", {width, width})};
  const std::vector<double> log_density = to_vector(archive.tensor("log_density", {2}));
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

TensorArchive pack(const FitState& state) {
  const TrainingRecord& record = state.record;
  TensorArchive archive{{{"config", state.config},
                         {"columns", pack_schema(state.schema)},
                         {"summary", record.summary},
                         {"member_count", state.members.size()},
                         {"curves", std::vector<std::pair<std::string, int64_t>>(
                                        state.curves.begin(), state.curves.end())}},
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
    archive.tensors["input_centres"] = state.scaling.of_inputs(&Scale::centre);
    archive.tensors["input_units"] = state.scaling.of_inputs(&Scale::unit);
  }
  if (record.validation_points.defined())
    archive.tensors["record.validation_points"] = record.validation_points;
  for (size_t i = 0; i < state.members.size(); ++i)
    archive.put(fmt::format("member{}", i), pack_member(state.members[i]));
  return archive;
}

Rows unpack_rows(const TensorArchive& archive, int64_t inputs) {
  if (archive.tensor("rows", {-1, -1}).size(0) == 0) return {};
  Rows rows(archive.tensor("rows", {-1, Rows::kColumns + inputs - 1}));
  const Tensor next_curve = rows.curve().diff();
  const Tensor in_order =
      (next_curve > 0) | ((next_curve == 0) & (first_input(rows.x()).diff() >= 0));
  if (!in_order.all().item<bool>() || number(rows.count().min()) < 1)
    fail("its rows are out of order");
  return rows;
}

FitState unpack(const TensorArchive& archive) {
  FitState state;
  state.schema = unpack_schema(archive.info.at("columns"));
  state.scaling = {{number(archive.tensor("x_centre", {})), archive.positive("x_unit")},
                   {number(archive.tensor("y_centre", {})), archive.positive("y_unit")}};
  const auto inputs = std::ssize(state.schema.x);
  for (int64_t a = 1; a < inputs; ++a) {
    state.scaling.further.push_back({number(archive.tensor("input_centres", {inputs})[a]),
                                     number(archive.tensor("input_units", {inputs})[a])});
  }
  state.y_sd = archive.positive("y_sd");
  state.x_min = number(archive.tensor("x_range", {2})[0]);
  state.x_max = number(archive.tensor("x_range", {2})[1]);
  state.spacing = archive.positive("spacing");
  for (int64_t i = 0; i < archive.info.at("member_count").get<int64_t>(); ++i) {
    state.members.push_back(unpack_member(archive.part(fmt::format("member{}", i)), state.scaling));
  }
  if (state.members.empty() || state.x_min >= state.x_max)
    fail("it has no members, or no range of x");
  state.rows = unpack_rows(archive, inputs);
  for (const Json& curve : archive.info.at("curves")) state.curves[curve.at(0)] = curve.at(1);
  state.config = archive.info.at("config");
  state.record = {archive.info.at("summary"),
                  archive.tensor("record.history", {-1, 3}),
                  archive.tensor("record.shown", {-1, 2 + inputs}),
                  archive.tensor("record.held_out", {-1, 2 + inputs}),
                  archive.tensor("record.validation_errors", {-1}),
                  {}};
  if (const int64_t count = state.record.validation_errors.size(0); count > 0 && inputs > 1)
    state.record.validation_points = archive.tensor("record.validation_points", {count, inputs});
  return state;
}

}  // namespace

void save(const Fit& fit, const std::filesystem::path& file) {
  write_archive(pack(fit.state()), kModelFormat, file);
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
  read_archive(file, kModelFormat, "restore it from a copy, or train again",
               [&](const TensorArchive& archive) { *state = unpack(archive); });
  return Fit(state);
}

}  // namespace loeve
