#pragma once

#include "loeve/dataset.hpp"

namespace loeve {

/// Throws if rows that share an x follow one another in time, as those of a logger's packet do.
/// Repeated measurements have no such order. The rows are those of one series, as they were given.
void check_not_in_packets(const Dataset& data);

/// Throws if the rows of one series come back to the same x many times, while their table has
/// `spare` columns that might tell several series apart.
void check_not_pooled(const Dataset& data, const std::vector<std::string>& spare);

}  // namespace loeve
