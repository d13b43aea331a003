#include <torch/serialize/output-archive.h>

#include <sstream>

#include "core/fail.hpp"
#include "core/files.hpp"
#include "data/config/config.hpp"
#include "fit/ensemble.hpp"
#include "loeve/storage.hpp"
#include "models/evolutionary/evolutionary_network.hpp"
#include "models/network/map_fit.hpp"

namespace loeve {

void export_weights(const Fit& fit, const std::filesystem::path& file) {
  const std::vector<FittedProcess>& members = fit.ensemble("an export").members;
  const auto member = std::ranges::find_if(
      members, [](const FittedProcess& one) { return !one.network.tensors.empty(); });
  if (member == members.end()) {
    fail(
        "this model has no network, so it has no weights to export; "
        "train with `model=network`");
  }
  Options options;
  apply_config(options, {{"network", fit.model().config.at("network")}});
  options.network.rank = member->network.info.value("rank", options.network.rank);
  torch::serialize::OutputArchive archive;
  if (member->network.info.value("type", "") == "evolutionary") {
    apply_config(options, {{"evolutionary", fit.model().config.at("evolutionary")}});
    EvolutionaryNetwork::restored(member->network, options.evolutionary)->save(archive);
  } else if (member->network.tensors.contains("cutoff")) {
    restored_network(member->network, options.network)->save(archive);
  }
  for (size_t a = 0; member->network.info.contains(fmt::format("axis{}", a)); ++a) {
    const std::string name = fmt::format("axis{}", a);
    torch::serialize::OutputArchive axis(archive.compilation_unit());
    restored_network(member->network.part(name), options.network)->save(axis);
    archive.write(name, axis);
  }
  std::ostringstream bytes;
  archive.save_to(bytes);
  write_file(file, bytes.view());
}

}  // namespace loeve
