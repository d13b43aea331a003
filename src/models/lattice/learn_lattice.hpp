#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"
#include "models/lattice/torus.hpp"

namespace loeve {

/// The torus of rows that lie on an even grid, if nine in ten of them have no error bar.
std::optional<Torus> torus_of(const TrainingResult& learned);

/// The network's density on that torus, alone.
TrainingResult learn_lattice(const TrainingData& data, const Context& context);

}  // namespace loeve
