#pragma once

#include <cstdint>
#include <span>

namespace loeve {

/// Table entries for each Fourier feature. With 16 points, this interpolates to about 1e-12.
inline constexpr int64_t kOversampling = 8;

/// Lagrange interpolation in a periodic table whose row count is a power of two. `positions` are
/// in rows; `values` receives `columns` numbers for each.
void interpolate_periodic(std::span<const double> table, int64_t columns,
                          std::span<const double> positions, double* values);

}  // namespace loeve
