#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"

namespace loeve {
namespace {

/// `rows` without those that `seen` has too.
Rows without_repeats(const Rows& rows, const Rows& seen) {
  const Tensor same = (rows.x().unsqueeze(1) == seen.x()) & (rows.y().unsqueeze(1) == seen.y());
  return rows.where(~same.any(1));
}

}  // namespace

Fit Ensemble::knowing(const Dataset& curves_known, Monitor& monitor) const {
  if (!has_curves()) {
    fail(
        "given points complete new curves, but this model was trained without `data.series`; use "
        "`loeve update` for new rows");
  }
  check_dataset(curves_known, /*needs_y=*/true);
  model_points(curves_known, reach());
  const auto model = std::make_shared<Ensemble>(*this);
  model->given.clear();
  if (std::ranges::any_of(curves_known.limit, std::identity()))
    fail("given points cannot be limits such as <2; add them with `loeve update`");
  const Dataset gaussian = transformed(*model, curves_known);
  std::vector<std::string> seen;
  for (const CurvePoints& curve : points_by_curve(*model, curves_known)) {
    Rows own = curve_rows(*model, gaussian, curve.index);
    if (const auto trained = model->curves.find(curve.name); trained != model->curves.end()) {
      own = without_repeats(own, model->rows.of_curve(trained->second));
      seen.push_back(curve.name);
    }
    model->given[curve.name] = own;
  }
  if (!seen.empty()) {
    monitor.warn(fmt::format(
        "{} given curves, such as {}, have names from training, and are joined to those "
        "curves' points; rename them if they are new",
        seen.size(), shown(seen[0])));
  }
  return Fit(model);
}

}  // namespace loeve
