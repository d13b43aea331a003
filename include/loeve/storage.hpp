#pragma once

#include <filesystem>

#include "loeve/fit.hpp"
#include "loeve/options.hpp"

namespace loeve {

/// Writes a safetensors file that is enough for prediction. It appears whole or not at all.
void save(const Fit& fit, const std::filesystem::path& file);

/// Opens a model file, or the one in a run folder. It runs no code from the file.
Fit load(const std::filesystem::path& file_or_run);

/// A module whose `forward(x)` gives `(mean, sd_latent, sd_observed)`.
void export_torchscript(const Fit& fit, const std::filesystem::path& file);

/// The heaviest network as a `torch::save` archive, which `torch::load` reads into a
/// `SpectralNetwork` of the same options and grid. A field's are nested, as "axis0", "axis1" and so
/// on.
void export_weights(const Fit& fit, const std::filesystem::path& file);

/// One HTML page that needs no network. A figure that cannot be drawn becomes a note and a warning.
void write_report(const Fit& fit, const std::filesystem::path& file,
                  Monitor& monitor = Monitor::silent());

/// What `loeve train` does: reads `options.data`, trains with checkpoints, and fills the run folder
/// `options.out`. With `options.resume`, it goes on from that folder's checkpoint.
Fit train_run(const Options& options, Monitor& monitor = Monitor::silent());

}  // namespace loeve
