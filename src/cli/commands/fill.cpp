#include "cli/jobs.hpp"
#include "loeve/training/jobs.hpp"

namespace loeve::cli {

void fill(const Arguments& arguments, Console& console) {
  const PredictionRequest request = request_of(arguments);
  train_and_answer(
      arguments, console, [&](const Fit& fit, const Dataset& known, const Dataset& blank) {
        const Filled filled = loeve::fill(fit, known, blank, request.level);
        const std::vector<double> flags(filled.is_filled.begin(), filled.is_filled.end());
        NamedColumns columns{{known.schema.y, "filled", "lower", "upper"},
                             at::stack({to_tensor(filled.rows.y), to_tensor(flags),
                                        to_tensor(filled.lower), to_tensor(filled.upper)},
                                       1)};
        if (request.derivative || request.components || !request.quantiles.empty()) {
          // These follow the five columns that every prediction has.
          const NamedColumns more = prediction_table(fit, filled.rows, request);
          columns.names.insert(columns.names.end(), more.names.begin() + 5, more.names.end());
          columns.values = at::cat({columns.values, more.values.slice(1, 5)}, 1);
        }
        return Answer{filled.rows, columns};
      });
}

}  // namespace loeve::cli
