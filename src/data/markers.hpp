#pragma once

#include "loeve/dataset.hpp"

namespace loeve {

/// Whether loggers and archives write this number for a missing value, as they do −9999.
bool is_usual_marker(double value);

/// Sets to NaN each y and each covariate that marks a missing value, and says which those were.
/// They are the `declared` numbers or, if nothing is declared, the usual markers that lie far from
/// the rest. Throws for another number that looks like one.
void blank_markers(Dataset& data, const std::vector<std::string>& declared, Monitor& monitor);

}  // namespace loeve
