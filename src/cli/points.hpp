#pragma once

#include <functional>

#include "cli/source.hpp"

namespace loeve::cli {

/// Throws unless the flags name points in just one way.
void check_points(const Arguments& arguments);

/// Streams the points of `--at`, `--grid` or `--ahead` in their order, at most `most` at a time.
void for_each_batch(const Arguments& arguments, const Source& source, size_t most, Console& console,
                    const std::function<void(const Dataset&)>& visit);

/// The same points, all at once.
Dataset all_points(const Arguments& arguments, const Source& source, Console& console);

/// The counts of `--grid` for each input, of which the last runs fastest; none for `--at`.
std::vector<int64_t> grid_shape(const Arguments& arguments, const Source& source);

}  // namespace loeve::cli
