#pragma once

#include <filesystem>
#include <functional>

#include "core/numerics/tensor_archive.hpp"
#include "workflow/storage/container.hpp"

namespace loeve {

std::string encode_archive(const TensorArchive& archive, const Format& format);
void write_archive(const TensorArchive& archive, const Format& format,
                   const std::filesystem::path& path);

using ArchiveUser = std::function<void(const TensorArchive&, int version)>;

/// Reads a file and hands it to `use`. Whatever either finds wrong becomes one `InputError` that
/// names the file and ends with `remedy`.
void read_archive(const std::filesystem::path& path, const Format& format, const char* remedy,
                  const ArchiveUser& use);

/// The same for a file's bytes.
void decode_archive(std::string_view bytes, const std::string& source, const Format& format,
                    const char* remedy, const ArchiveUser& use);

}  // namespace loeve
