#include "core/fail.hpp"
#include "fit/averaging.hpp"
#include "fit/prediction_table.hpp"

namespace loeve {
namespace {

/// The rows as the members saw them, in the data's order.
Rows as_trained(const Ensemble& model, const Dataset& data) {
  const Rows own = Rows::unsorted(transformed(model, data), model.scaling);
  // A model on sums or on bins has no pseudo-observations, and a row has the same share in either.
  if (model.rows.size() == 0 || any_true(model.rows.count() > 1)) return own;
  Rows stored = model.rows.size() == own.size() ? model.rows.take(own.order().argsort()) : Rows();
  if (stored.size() == 0 || !at::allclose(stored.x(), own.x()))
    fail(
        "these {} rows are not the {} that the model was trained on; score new rows with `loeve "
        "evaluate`",
        own.size(), model.rows.size());
  return stored;
}

}  // namespace

Anomalies Ensemble::anomalies(const Dataset& data, double level) const {
  const std::vector<double> levels = PredictionRequest{level}.checked_levels();
  const Points at = model_points(data, reach());
  const Rows seen = as_trained(*this, data);
  Ensemble noisy = *this;
  for (FittedProcess& member : noisy.members) member = with_some_noise(member);
  std::vector<Moments> latent =
      by_member(noisy, data, at,
                [](const FittedProcess& /*member*/, const Posterior& posterior,
                   const Points& some) { return posterior.marginal(some); });
  for (size_t i = 0; i < latent.size(); ++i)
    latent[i] = without_own_rows(latent[i], seen.y(), noisy.members[i].noise.of(seen));
  // Single rows are predicted as well as the model says, so their band is not widened.
  Belief z = average(*this, at, latent, scalar_tensor(1));
  z = amended(data, z, /*are_rows=*/true);
  if (!data.y_err.empty())
    z.sd_observed = at::hypot(z.sd_observed, transformed_errors(*this, data, z.mean));

  const Tensor y = to_tensor(data.y);
  const Tensor band = observation.quantiles(z, to_tensor(levels));
  return {observation.moments(z).mean, band.select(1, 0), band.select(1, 1),
          observation.tail_probability(z, y, limits_of(data)), is_wild(seen.with(y, seen.error()))};
}

}  // namespace loeve
