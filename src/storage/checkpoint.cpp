#include "storage/checkpoint.hpp"

#include "core/fail.hpp"
#include "storage/parcel_file.hpp"

namespace loeve {

/// Stages' names and states are part of this format: see docs/format.md.
constexpr Format kCheckpointFormat{"loeve-checkpoint", 1};

void write_checkpoint(const Checkpoint& checkpoint, const std::filesystem::path& file) {
  Parcel parcel{{{"data_checksum", checkpoint.data_checksum}, {"stages", Json::array()}}, {}};
  for (const auto& [stage, state] : checkpoint.entries) {
    parcel.info["stages"].push_back({stage, state.size()});
    for (size_t i = 0; i < state.size(); ++i)
      parcel.tensors[fmt::format("{}/{}", stage, i)] = state[i];
  }
  write_parcel(parcel, kCheckpointFormat, file);
}

Checkpoint read_checkpoint(const std::filesystem::path& file) {
  Checkpoint checkpoint;
  read_parcel(file, kCheckpointFormat, "delete it, and --resume starts the run again",
              [&](const Parcel& parcel) {
                checkpoint.data_checksum = parcel.info.at("data_checksum");
                for (const Json& entry : parcel.info.at("stages")) {
                  const std::string stage = entry.at(0);
                  for (size_t i = 0; i < entry.at(1).get<size_t>(); ++i) {
                    const auto tensor = parcel.tensors.find(fmt::format("{}/{}", stage, i));
                    if (tensor == parcel.tensors.end()) fail("a stage lacks one of its tensors");
                    checkpoint.entries[stage].push_back(tensor->second);
                  }
                }
              });
  return checkpoint;
}

}  // namespace loeve
