#pragma once

#include <cstdint>
#include <span>
#include "core/small_product.hpp"

namespace loeve {

/// Paths hold for |time| up to this many times their `finest` lag.
inline constexpr double kPathReachInLags = 0x1p40;

/// Adds amplitude·z(time) to each column of `values`, (n, paths), where z is a Matérn process of
/// unit variance with ν = order − ½ and this rate.
///
/// The process is Markov, so its state at the middle of an interval depends on those at the ends
/// alone. Intervals are halved down to lags of `finest`, and only where points lie. Each middle has
/// normals of its own, by its place and the path's key, so a path is the same at any points.
/// `times` must be in ascending order.
void add_matern_paths(int64_t order, double rate, double finest, std::span<const double> times,
                      std::span<const double> amplitudes, std::span<const uint64_t> keys,
                      const MatrixView& values);

}  // namespace loeve
