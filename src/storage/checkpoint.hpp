#pragma once

#include <filesystem>

#include "training/journal.hpp"

namespace loeve {

/// A journal on disk, with the checksum of the data that it belongs to.
struct Checkpoint {
  uint32_t data_checksum = 0;
  Journal::Entries entries;
};

void write_checkpoint(const Checkpoint& checkpoint, const std::filesystem::path& file);
Checkpoint read_checkpoint(const std::filesystem::path& file);

}  // namespace loeve
