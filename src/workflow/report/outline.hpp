#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

// What the eye sees first in the data, as phrases. Each list is empty if there is nothing to say.

/// A rise or a fall from one end of a series to the other, or of the mean of curves.
std::vector<std::string> overall_change(const Ensemble& model);
/// How far curves lie from their mean, a field's pattern, or how a series varies and how that
/// changes.
std::vector<std::string> variation(const Ensemble& model);

}  // namespace loeve
