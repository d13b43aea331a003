#pragma once

#include "fit/ensemble.hpp"
#include "fit/prediction_table.hpp"
#include "workflow/drawing/figure.hpp"

namespace loeve {

/// A table of `predict`, `fill` or `anomalies` for one series, beside the rows that it came from.
/// Its band has the probability `level`.
Figure answer_figure(const Dataset& points, const NamedColumns& table, const Dataset& data,
                     double level);

/// The origins of a backtest on its data, and its errors by horizon.
std::vector<Figure> backtest_figures(const Json& scores, const Dataset& data);

/// The rows of a model, or some of them where it holds only sums.
Dataset rows_of_fit(const Ensemble& model);

}  // namespace loeve
