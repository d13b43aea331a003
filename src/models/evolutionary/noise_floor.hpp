#pragma once

#include "gp/fitted_process.hpp"
#include "models/evolutionary/cell_grid.hpp"

namespace loeve {

/// The white noise under a record whose spectrum is the cascade's, with no `within`. It is the
/// spectrum's floor, as far as that is flat and wide: the lowest point of a sloping spectrum is no
/// sign of noise. Nothing for a clean record.
std::optional<Noise> noise_floor(const banded::Cascade& observed, const CellGrid& grid,
                                 int64_t cells);

/// The cascade with one more filter, which takes that noise out of its spectrum.
banded::Cascade without_noise(banded::Cascade observed, const Noise& noise, const CellGrid& grid);

}  // namespace loeve
