#pragma once

#include <limits>
#include "loeve/dataset.hpp"

/// Warnings of rows that were read as they stand, but may mean something else.
namespace loeve {

/// The least, greatest and mean value of a column.
struct ColumnSummary {
  double min = std::numeric_limits<double>::infinity();
  double max = -std::numeric_limits<double>::infinity();
  long double sum = 0;
};

/// Whether loggers and agencies write this value in place of a missing one.
bool is_usual_sentinel(double value);

/// Warns of values in y and the covariates that may mark a missing one. `ordinary_y` leaves out the
/// usual sentinels, which are found even in rows that were summed.
void warn_of_markers(const Dataset& data, const ColumnSummary& y, const ColumnSummary& ordinary_y,
                     Monitor& monitor);

/// Warns if one series looks like several, which one of the `spare` columns may name.
void warn_if_pooled(const Dataset& data, const std::vector<std::string>& spare,
                    const std::string& file, Monitor& monitor);

}  // namespace loeve
