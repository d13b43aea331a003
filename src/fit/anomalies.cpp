#include "core/fail.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"
#include "fit/prediction_table.hpp"
#include "loeve/jobs.hpp"
#include "models/channels/channels.hpp"

namespace loeve {
namespace {

/// The rows as the members saw them, in the data's order.
Rows as_trained(const FitState& state, const Dataset& data) {
  const Rows own = Rows::unsorted(transformed(state, data), state.scaling);
  // A model on sums or on bins has no pseudo-observations, and a row has the same share in either.
  if (state.rows.size() == 0 || any_true(state.rows.count() > 1)) return own;
  Rows stored = state.rows.size() == own.size() ? state.rows.take(own.order().argsort()) : Rows();
  if (stored.size() == 0 || !at::allclose(stored.x(), own.x()))
    fail(
        "these {} rows are not the {} that the model was trained on; score new rows with `loeve "
        "evaluate`",
        own.size(), state.rows.size());
  return stored;
}

}  // namespace

Anomalies anomalies(const Fit& fit, const Dataset& rows, double level) {
  check_dataset(rows, /*needs_y=*/true);
  if (rows.cells) fail("the series has too many rows to hold; give a part of it at a time");
  const FitState& state = fit.state();
  if (state.has_channels()) {
    const std::vector<Tensor> all =
        from_each_channel(state, rows, [&](const ChannelShare& share) {
          const Anomalies own = anomalies(share.fit, share.points, level);
          return at::stack({own.mean, own.lower, own.upper, own.p, own.is_wild.to(kReal)}, 1);
        }).unbind(1);
    return {all[0], all[1], all[2], all[3], all[4] > 0};
  }
  const std::vector<double> levels = PredictionRequest{level}.checked_levels();
  const Points at = state.model_points(rows, state.reach());
  const Rows seen = as_trained(state, rows);
  std::vector<Moments> latent =
      by_member(state, rows, at,
                [](const FittedProcess& /*member*/, const Posterior& posterior,
                   const Points& some) { return posterior.marginal(some); });
  for (size_t i = 0; i < latent.size(); ++i)
    latent[i] = without_own_rows(latent[i], seen.y(), state.members[i].noise.of(seen));
  // Single rows are predicted as well as the model says, so their band is not widened.
  Belief z = average(state, at.x, latent, scalar_tensor(1));
  if (state.amend) z = state.amend(rows, z, /*are_rows=*/true);
  if (!rows.y_err.empty())
    z.sd_observed = at::hypot(z.sd_observed, transformed_errors(state, rows, z.mean));

  const ObservationModel& observation = state.observation;
  const Tensor y = to_tensor(rows.y);
  const Tensor band = observation.quantiles(z, to_tensor(levels));
  return {observation.moments(z).mean, band.select(1, 0), band.select(1, 1),
          observation.tail_probability(z, y, limits_of(rows)),
          state.is_wild(seen.with(y, seen.error()))};
}

}  // namespace loeve
