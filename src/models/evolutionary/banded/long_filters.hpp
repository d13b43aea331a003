#pragma once

#include "loeve/monitor.hpp"
#include "models/evolutionary/banded/autoregression.hpp"

/// A tone must be followed over thousands of cells, which no changing filter can afford. So each
/// gap gets long filters of its own, which are fitted to the cells about it.
namespace loeve::banded {

struct FilledGap {
  Stretch gap;
  GapFill fill;
};

/// The runs of cells that lie between these sorted ones.
std::vector<Stretch> gaps_between(std::span<const int64_t> cells);

/// Gives each gap a first filling from a short filter.
void fill_roughly(std::span<double> values, std::span<const Stretch> gaps);

/// Averages filters of several lengths about each gap, with weights and a variance that suit trial
/// gaps nearby. The values hold a first filling. Gaps that crowd each other or an end are left out.
/// The time follows the gaps, and not the number of values.
std::vector<FilledGap> fill_by_long_filters(std::span<const double> values,
                                            std::span<const Stretch> gaps, Monitor& monitor);

}  // namespace loeve::banded
