#include <torch/csrc/jit/api/module.h>
#include <torch/csrc/jit/frontend/tracer.h>
#include <torch/utils.h>

#include <list>
#include <sstream>

#include "core/fail.hpp"
#include "core/files.hpp"
#include "fit/averaging.hpp"
#include "fit/ensemble.hpp"
#include "loeve/storage.hpp"

namespace loeve {
namespace {

constexpr const char* kForward = R"(
def forward(self, x: Tensor) -> Tuple[Tensor, Tensor, Tensor]:
{}    parts = [self.predict_part(part) for part in x.reshape(-1, {}).split({})]
    return (torch.cat([part[0] for part in parts]), torch.cat([part[1] for part in parts]),
            torch.cat([part[2] for part in parts]))
)";

/// Lines of TorchScript that refuse a code which is no category's.
std::string category_checks(const Schema& schema) {
  std::string lines;
  for (size_t c = 0; c < schema.covariates.size(); ++c) {
    const size_t count = schema.covariates[c].categories.size();
    if (count == 0) continue;
    lines += fmt::format(
        "    codes = x.reshape(-1, {0})[:, {1}]\n"
        "    assert bool((codes == codes.round().clamp(0, {2})).all()), "
        "\"column {1} holds a category, so it takes only the codes 0 to {2}\"\n",
        schema.x.size() + schema.covariates.size(), schema.x.size() + c, count - 1);
  }
  return lines;
}

}  // namespace

void export_torchscript(const Fit& fit, const std::filesystem::path& file) {
  const torch::NoGradGuard no_grad;
  const Ensemble& model = fit.ensemble("an export");
  if (model.observation.range.is_rising)
    fail("a module cannot keep y from falling; use `loeve predict`, or train without `rising`");
  // For curves the module is the population's band, or the one given curve's.
  if (model.given.size() > 1)
    fail("--given holds {} curves, but a module predicts one; give one", model.given.size());
  const std::string curve = model.given.empty() ? "" : model.given.begin()->first;
  const double own_widening = model.widening_of(curve);
  std::list<Posterior> posteriors;
  std::vector<std::function<Moments(const Points&)>> marginals;
  for (const FittedProcess& member : model.members) {
    marginals.push_back(
        posteriors.emplace_back(model.posterior(member, curve)).marginal_function());
  }
  // Tracing records the very operations that `predict` runs, so no formula is written twice.
  const auto forward = [&](const torch::jit::Stack& inputs) -> torch::jit::Stack {
    const Tensor table = inputs[0].toTensor().to(kReal);
    const Tensor x = model.scaling.points_to_model(table.slice(1, 0, std::ssize(model.schema.x)));
    std::vector<Moments> latent;
    latent.reserve(marginals.size());
    const Points at{x, table.slice(1, std::ssize(model.schema.x))};
    for (const auto& marginal : marginals) latent.push_back(marginal(at));
    const Prediction prediction =
        model.observation.moments(average(model, at, latent, model.widening_at(x) * own_widening));
    return {c10::ivalue::Tuple::create(
        {prediction.mean, prediction.sd_latent, prediction.sd_observed})};
  };
  torch::jit::Module module("__torch__.LoeveModel");
  module.register_attribute("training", c10::BoolType::get(), false);
  const Tensor example = at::constant_pad_nd(model.scaling.of_inputs(&Scale::centre)
                                                 .slice(0, 0, std::ssize(model.schema.x))
                                                 .repeat({3, 1}),
                                             {0, std::ssize(model.schema.covariates)});
  const auto traced =
      torch::jit::tracer::trace({example}, forward, [](const Tensor&) { return std::string(); },
                                /*strict=*/true, /*force_outplace=*/false, &module, {"x"});
  module.type()->addMethod(module._ivalue()->compilation_unit()->create_function(
      c10::QualifiedName(*module.type()->name(), "predict_part"), traced.first->graph));
  // A part's work may take memory for each of its points and each training row. The past of a
  // series' covariates comes from the other points, so those stay together.
  module.define(fmt::format(kForward, category_checks(model.schema), example.size(1),
                            model.is_field() ? (int64_t{1} << 22) / (model.rows.size() + 1024) + 8
                            : model.schema.covariates.empty() ? 4096
                                                              : INT32_MAX));
  std::ostringstream bytes;
  module.save(bytes);
  write_file(file, bytes.view());
}

}  // namespace loeve
