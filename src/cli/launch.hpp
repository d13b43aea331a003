#pragma once

#include <memory>

#include "core/communicator.hpp"

namespace loeve::cli {

/// The MPI ranks, if a launcher such as `mpirun` started several; else this process alone, and MPI
/// is never touched.
std::unique_ptr<Communicator> join_ranks();

}  // namespace loeve::cli
