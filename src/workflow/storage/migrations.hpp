#pragma once

#include "core/numerics/tensor_archive.hpp"
#include "loeve/dataset.hpp"

/// All that is known of older formats. An entry that a format added and that may simply be absent
/// needs no migration.
namespace loeve {

/// A model that was stored in the format `version`, as the newest format has it.
TensorArchive upgraded(TensorArchive model, int version);

/// The config of a model or a run from before version 0.4, for rows with these columns that lie
/// `step` apart.
Json upgraded_config(Json config, const Schema& schema, double step);

}  // namespace loeve
