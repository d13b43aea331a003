#pragma once

#include <filesystem>
#include <functional>

#include "spectra/parcel.hpp"
#include "storage/container.hpp"

namespace loeve {

void write_parcel(const Parcel& parcel, const Format& format, const std::filesystem::path& path);

/// Reads a file and hands it to `use`. Whatever either finds wrong becomes one `InputError` that
/// names the file and ends with `remedy`.
void read_parcel(const std::filesystem::path& path, const Format& format, const char* remedy,
                 const std::function<void(const Parcel&)>& use);

}  // namespace loeve
