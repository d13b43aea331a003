#pragma once

#include "core/communicator.hpp"
#include "data/readers/reading.hpp"

namespace loeve {

/// `read_files` with the files shared out among the ranks. Every rank gets the whole data set, its
/// counts and its checksum, as one process would have read them.
Reading read_files_together(const DataOptions& options, const Purpose& purpose, size_t most_rows,
                            Communicator& ranks, Monitor& monitor);

}  // namespace loeve
