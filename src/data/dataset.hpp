#pragma once

#include <functional>
#include <span>
#include "loeve/data/dataset.hpp"

namespace loeve {

/// Checks a data set that a caller filled in: matching lengths and finite values.
void check_dataset(const Dataset& data, bool needs_y);

/// Says, for each covariate that has holes, in how many of the rows it is missing.
void warn_of_holes(const Dataset& data, const char* rows, Monitor& monitor);

/// The rows at some indices, in their order.
Dataset rows_at(const Dataset& data, std::span<const int64_t> rows);

/// The same without their series, whose names may be many.
Dataset unnamed_rows_at(const Dataset& data, std::span<const int64_t> rows);

/// Removes the rows that pass the test, and returns them.
Dataset take_rows(Dataset& data, const std::function<bool(size_t row)>& is_taken);

/// The data's values of the `known` covariates, row after row. Columns and categories are matched
/// by name, and a category's value is its index in `known`.
std::vector<double> covariates_as(const Dataset& data, const std::vector<Covariate>& known);

}  // namespace loeve
