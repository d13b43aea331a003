#pragma once

#include "fit/ensemble.hpp"

namespace loeve {

/// Whether it has each of its rows, and not only sums of them.
bool holds_rows(const Ensemble& model);

/// The data without the rows that the model has, which a file that has grown still holds. Throws if
/// such a file has changed one of them.
Dataset unseen_rows(const Ensemble& model, Dataset data);

}  // namespace loeve
