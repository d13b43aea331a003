#include "workflow/storage/checkpoint.hpp"

#include "core/fail.hpp"
#include "workflow/storage/archive_file.hpp"

namespace loeve {

/// Stages' names and states are part of this format: see docs/format.md.
constexpr Format kCheckpointFormat{"loeve-checkpoint", 1};

void write_checkpoint(const Checkpoint& checkpoint, const std::filesystem::path& file) {
  TensorArchive archive{{{"data_checksum", checkpoint.data_checksum}, {"stages", Json::array()}},
                        {}};
  for (const auto& [stage, state] : checkpoint.entries) {
    archive.info["stages"].push_back({stage, state.size()});
    for (size_t i = 0; i < state.size(); ++i)
      archive.tensors[fmt::format("{}/{}", stage, i)] = state[i];
  }
  write_archive(archive, kCheckpointFormat, file);
}

Checkpoint read_checkpoint(const std::filesystem::path& file) {
  Checkpoint checkpoint;
  read_archive(file, kCheckpointFormat, "delete it, and `resume` starts the run again",
               [&](const TensorArchive& archive, int /*version*/) {
                 checkpoint.data_checksum = archive.info.at("data_checksum");
                 for (const Json& entry : archive.info.at("stages")) {
                   const std::string stage = entry.at(0);
                   for (size_t i = 0; i < entry.at(1).get<size_t>(); ++i) {
                     const auto tensor = archive.tensors.find(fmt::format("{}/{}", stage, i));
                     if (tensor == archive.tensors.end()) fail("a stage lacks one of its tensors");
                     checkpoint.entries[stage].push_back(tensor->second);
                   }
                 }
               });
  return checkpoint;
}

}  // namespace loeve
