#include <torch/csrc/jit/api/module.h>
#include <torch/csrc/jit/frontend/tracer.h>
#include <torch/serialize/output-archive.h>
#include <torch/utils.h>

#include <list>
#include <sstream>

#include "core/fail.hpp"
#include "core/files.hpp"
#include "inference/fit_state.hpp"
#include "loeve/spectra/network.hpp"
#include "loeve/storage/storage.hpp"
#include "training/config.hpp"

namespace loeve {

void export_torchscript(const Fit& fit, const std::filesystem::path& file) {
  const torch::NoGradGuard no_grad;
  const FitState& state = fit.state();
  // For curves the module is the population's band, or the one given curve's.
  if (state.given.size() > 1)
    fail("--given holds {} curves, but a module predicts one; give one", state.given.size());
  const std::string curve = state.given.empty() ? "" : state.given.begin()->first;
  std::list<Posterior> posteriors;
  std::vector<std::function<Moments(const Tensor&)>> marginals;
  for (const Member& member : state.members) {
    marginals.push_back(
        posteriors.emplace_back(state.posterior(member, curve)).marginal_function());
  }
  // Tracing records the very operations that `predict` runs, so no formula is written twice.
  const auto forward = [&](const torch::jit::Stack& inputs) -> torch::jit::Stack {
    const Tensor x = state.scaling.x.to_model(inputs[0].toTensor().to(kReal).reshape(-1));
    std::vector<Moments> latent;
    latent.reserve(marginals.size());
    for (const auto& marginal : marginals) latent.push_back(marginal(x));
    const Prediction prediction = average(state, x, latent);
    return {c10::ivalue::Tuple::create(
        {prediction.mean, prediction.sd_latent, prediction.sd_observed})};
  };
  torch::jit::Module module("__torch__.LoeveModel");
  module.register_attribute("training", c10::BoolType::get(), false);
  const Tensor example = state.scaling.x.to_user(at::linspace(state.x_min, state.x_max, 3, kReal));
  const auto traced =
      torch::jit::tracer::trace({example}, forward, [](const Tensor&) { return std::string(); },
                                /*strict=*/true, /*force_outplace=*/false, &module, {"x"});
  module.type()->addMethod(module._ivalue()->compilation_unit()->create_function(
      c10::QualifiedName(*module.type()->name(), "forward"), traced.first->graph));
  std::ostringstream bytes;
  module.save(bytes);
  write_file(file, bytes.view());
}

void export_weights(const Fit& fit, const std::filesystem::path& file) {
  const std::vector<Member>& members = fit.state().members;
  const auto member =
      std::ranges::find_if(members, [](const Member& one) { return !one.network.tensors.empty(); });
  if (member == members.end()) {
    fail(
        "this model has no network, so it has no weights to export; use --format torchscript, or "
        "train with --model network");
  }
  Options options;
  apply_config(options, {{"network", fit.state().config.at("network")}});
  const Parcel& stored = member->network;
  const SpectralNetwork network({stored.positive("cutoff"), stored.info.at("half_count")},
                                options.network, stored.info.at("seed"));
  const torch::NoGradGuard no_grad;
  for (const auto& item : network.named_parameters())
    item.value().copy_(stored.tensor(item.key(), item.value().sizes()));
  torch::serialize::OutputArchive archive;
  network.save(archive);
  std::ostringstream bytes;
  archive.save_to(bytes);
  write_file(file, bytes.view());
}

}  // namespace loeve
