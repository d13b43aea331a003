#pragma once

#include <filesystem>
#include <string>

#include "core/json.hpp"
#include "loeve/options.hpp"

namespace loeve {

/// Sets the keys that `config` holds. Its paths are relative to `folder`.
void apply_config(Options& options, const Json& config, const std::filesystem::path& folder = {});

/// Every key that bears on the result, with the version. Paths are made relative to `folder`.
Json to_config(const Options& options, const std::filesystem::path& folder = {});

/// A JSON Schema of configs.
Json config_schema();

/// The keys as a Markdown table.
std::string config_reference();

/// What a model keeps. Models and reports get passed on, so it names files without their folders.
Json stored_config(Options options);

/// The data, the holidays and the tables of a kernel.
std::vector<std::string> files_read_by(Options options);

}  // namespace loeve
