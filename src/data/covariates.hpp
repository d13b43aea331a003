#pragma once

#include "loeve/dataset.hpp"

namespace loeve {

/// The data's values of the `known` covariates, row after row. Columns are matched by name, and
/// words in any spelling. A category's value is its index in `known`.
std::vector<double> covariates_as(const Dataset& data, const std::vector<Covariate>& known);

/// Makes one category of words that differ only in case or Unicode form, and says so. It keeps
/// the commonest spelling.
void merge_spellings(Dataset& data, Monitor& monitor);

/// Says, for each covariate that has holes, in how many of the rows it is missing.
void warn_of_holes(const Dataset& data, const char* rows, Monitor& monitor);

}  // namespace loeve
