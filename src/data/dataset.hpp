#pragma once

#include <functional>
#include <span>
#include "loeve/dataset.hpp"

namespace loeve {

/// The name of the column that leads every table of several channels.
inline constexpr const char* kChannelColumn = "channel";

/// Checks a data set that a caller filled in: matching lengths and finite values.
void check_dataset(const Dataset& data, bool needs_y);

/// The rows at some indices, in their order.
Dataset rows_at(const Dataset& data, std::span<const int64_t> rows);

/// The same without their series, whose names may be many.
Dataset unnamed_rows_at(const Dataset& data, std::span<const int64_t> rows);

/// Points that name no series, once for each of `names`. Any others, as they are.
Dataset for_every_series(const Dataset& points, const std::vector<std::string>& names);

/// Removes the rows that pass the test, and returns them.
Dataset take_rows(Dataset& data, const std::function<bool(size_t row)>& is_taken);

/// The rows in the order of their series, and then of x. Equal ones keep their order.
Dataset in_order(Dataset data);

/// Removes the rows whose y is NaN, and returns them.
Dataset take_blanks(Dataset& data);

}  // namespace loeve
