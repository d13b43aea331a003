#include "workflow/storage/model_file.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"
#include "gp/kernels/product_kernel.hpp"
#include "loeve/storage.hpp"
#include "models/baselines/learned_kernels.hpp"
#include "models/channels/multi_output.hpp"
#include "models/evolutionary/observed_kernel.hpp"
#include "models/field/field_mixture.hpp"
#include "models/lattice/lattice_kernel.hpp"
#include "models/recording/recording.hpp"
#include "models/series/series_mixture.hpp"
#include "workflow/storage/archive_file.hpp"
#include "workflow/storage/file_names.hpp"
#include "workflow/storage/migrations.hpp"

namespace loeve {
namespace {

/// docs/format.md describes it. A change needs a new version, and a file of it in tests/fixtures.
constexpr Format kModelFormat{"loeve-model", 4};

KernelPtr load_kernel(const TensorArchive& archive) {
  const std::string type = archive.info.at("type");
  if (type == "fourier") return std::make_shared<FourierKernel>(archive);
  if (type == "mixture") return std::make_shared<SeriesMixtureKernel>(archive);
  if (type == "product") return std::make_shared<ProductKernel>(archive);
  if (type == "field_mixture") return std::make_shared<FieldMixtureKernel>(archive);
  if (type == "lattice") return std::make_shared<LatticeKernel>(archive);
  if (type == "evolutionary") return std::make_shared<EvolutionaryKernel>(archive);
  if (type == "observed") return std::make_shared<ObservedKernel>(archive);
  if (type == "sum")
    return std::make_shared<SumKernel>(load_kernel(archive.part("first")),
                                       load_kernel(archive.part("second")));
  return load_learned_kernel(archive);
}

std::shared_ptr<Model> load_one_output(const TensorArchive& archive) {
  if (archive.tensors.contains("recording"))
    return std::make_shared<Recording>(Recording::load(archive, load_kernel));
  return std::make_shared<Ensemble>(Ensemble::load(archive, load_kernel));
}

std::shared_ptr<Model> load_model(const TensorArchive& stored, int version) {
  const TensorArchive archive = upgraded(stored, version);
  if (!archive.info.at("columns").contains("channels")) return load_one_output(archive);
  return std::make_shared<MultiOutput>(MultiOutput::load(
      archive, [](const TensorArchive& own) { return Fit(load_one_output(own)); }));
}

}  // namespace

std::string encode_model(const Fit& fit) {
  return encode_archive(fit.model().save(), kModelFormat);
}

Fit decode_model(std::string_view bytes, const std::string& source) {
  std::shared_ptr<Model> model;
  decode_archive(
      bytes, source, kModelFormat, "restore it from a copy, or train again",
      [&](const TensorArchive& archive, int version) { model = load_model(archive, version); });
  return Fit(model);
}

void save(const Fit& fit, const std::filesystem::path& file) {
  write_archive(fit.model().save(), kModelFormat, file);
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
  std::shared_ptr<Model> model;
  read_archive(
      file, kModelFormat, "restore it from a copy, or train again",
      [&](const TensorArchive& archive, int version) { model = load_model(archive, version); });
  return Fit(model);
}

}  // namespace loeve
