#pragma once

#include <filesystem>

#include "gp/stage_cache.hpp"

namespace loeve {

/// A stage cache on disk, with the checksum of the data that it belongs to.
struct Checkpoint {
  uint32_t data_checksum = 0;
  StageCache::Entries entries;
};

void write_checkpoint(const Checkpoint& checkpoint, const std::filesystem::path& file);
Checkpoint read_checkpoint(const std::filesystem::path& file);

}  // namespace loeve
