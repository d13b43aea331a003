#include "models/network/scaled_network.hpp"

#include "core/fail.hpp"
#include "data/config/config.hpp"
#include "models/network/map_fit.hpp"

namespace loeve {
namespace {

int64_t chosen_among(int64_t count, std::optional<int64_t> wanted, const char* name) {
  if (!wanted && count == 1) return 0;
  if (!wanted || *wanted < 0 || *wanted >= count)
    fail("the model has {0} {1}{2}; choose one, from `{1}` = 0 to {3}", count, name,
         count == 1 ? "" : "s", count - 1);
  return *wanted;
}

void check_plain_x(const Scaling& scaling) {
  if (!scaling.clock.is_plain())
    fail(
        "the model counts time by a calendar or a local clock, which a network alone does not "
        "know; give x as plain numbers");
}

}  // namespace

ScaledNetwork ScaledNetwork::of(const Ensemble& model, std::optional<int64_t> member,
                                std::optional<int64_t> input) {
  const int64_t inputs = model.scaling.inputs();
  const auto has_network = [](const FittedProcess& one) { return !one.network.tensors.empty(); };
  if (model.config.at("model") != "network" || !std::ranges::all_of(model.members, has_network))
    fail("this model is not the paper's network; train with `model=network`");
  check_plain_x(model.scaling);
  const TensorArchive& stored =
      model.members[chosen_among(std::ssize(model.members), member, "member")].network;
  const int64_t axis = chosen_among(inputs, input, "input");
  Options options;
  apply_config(options, {{"network", model.config.at("network")}});
  options.network.rank = stored.info.value("rank", options.network.rank);
  options.network.ensemble = 1;
  return {inputs == 1 ? stored : stored.part(fmt::format("axis{}", axis)), options.network,
          model.scaling.input(axis),
          std::pow(model.scaling.y.unit, 1 / static_cast<double>(inputs))};
}

std::shared_ptr<SpectralNetwork> ScaledNetwork::for_data(const TrainingData& data) const {
  check_plain_x(data.scaling);
  std::shared_ptr<SpectralNetwork> network = restored_network(parameters, options);
  if (const double reach = network->grid().reach(); data.extent() >= reach)
    fail(
        "the kernel holds for x from {} to {}, but the data run from {} to {}; give fewer rows, or "
        "make the kernel with a wider `x_range`",
        x.to_user(-reach), x.to_user(reach), x.to_user(data.x_min), x.to_user(data.x_max));
  network->named_parameters()["log_scale"].detach().add_(2 *
                                                         std::log(y_unit / data.scaling.y.unit));
  return network;
}

}  // namespace loeve
