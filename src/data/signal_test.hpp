#pragma once

#include <span>

namespace loeve {

/// Whether values in their order are a signal such as sound: each follows from those just before
/// it, and they swing about a level or change their spectrum. White noise and a wandering level are
/// not. It looks at a few stretches only, so it is quick at any length.
bool is_signal(std::span<const double> values);

}  // namespace loeve
