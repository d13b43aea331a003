#pragma once

#include <optional>

#include "core/communicator.hpp"
#include "loeve/storage/storage.hpp"

namespace loeve {

/// `train_run` on every rank of a communicator. Only the leader writes, and only it gets the fit.
std::optional<Fit> train_run(const Options& given, Monitor& monitor, Communicator& ranks);

}  // namespace loeve
