#include "models/lattice/learn_lattice.hpp"

#include "core/fail.hpp"
#include "fit/training/combine.hpp"
#include "models/lattice/lattice_candidates.hpp"

namespace loeve {

std::optional<Torus> torus_of(const TrainingResult& learned) {
  const Rows& rows = learned.data.rows;
  if (learned.folds.empty() || 10 * count_true(rows.error() > 0) > rows.size()) return std::nullopt;
  return Torus::around(rows.x());
}

TrainingResult learn_lattice(const TrainingData& data, const Context& context) {
  TrainingResult learned{.data = data};
  learned.folds = make_folds(data.rows, data.plan.folds);
  const std::optional<Torus> torus = torus_of(learned);
  if (!torus)
    fail(
        "the model lattice needs two inputs on an even grid of at least 16 by 16 cells, with one "
        "row in at least a quarter of them and no error bars; use `model=auto`");
  learned.folds.resize(1);
  learned.candidates =
      lattice_candidates(*torus, data, learned.folds[0], /*with_rival=*/false, context);
  combine_candidates(learned);
  return learned;
}

}  // namespace loeve
