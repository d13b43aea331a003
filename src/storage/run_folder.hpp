#pragma once

#include <optional>

#include "core/team.hpp"
#include "loeve/storage/storage.hpp"

namespace loeve {

/// `train_run` on every rank of a team. Only the leader writes, and only it gets the fit.
std::optional<Fit> train_run(const Options& given, Monitor& monitor, Team& team);

}  // namespace loeve
