#include "models/recording/recording.hpp"

#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"
#include "fit/spectrogram.hpp"
#include "models/evolutionary/bridging.hpp"
#include "models/recording/constants.hpp"

namespace loeve {

const Ensemble& Recording::single_output(const char* wanted) const {
  fail(
      "this model holds a long recording in pieces, and only a whole one gives {}; train on at "
      "most {} rows, or use `model=mixture`",
      wanted, sizes::kMostWholeSignalRows);
}

std::vector<Recording::Share> Recording::shares_of(const Dataset& points, bool stays_within) const {
  check_dataset(points, /*needs_y=*/false);
  if (points.size() == 0) fail("there are no points; give at least one");
  if (points.schema.x.size() != 1)
    fail("the points have {} inputs, but the model has 1", points.schema.x.size());
  const auto [x, order] = to_tensor(points.x).sort();
  const std::span<const double> sorted = elements(x);
  const auto place = [&](double edge) {
    return std::ranges::upper_bound(sorted, edge) - sorted.begin();
  };
  const int64_t within =
      place(stays_within ? HUGE_VAL : pieces->rows().x.back() + cadence.step / 2);
  std::vector<Share> shares;
  for (int64_t piece = 0; piece < pieces->count(); ++piece) {
    const auto [from, to] = pieces->support(piece);
    const int64_t first = place(from);
    const int64_t end = std::min(place(to), within);
    if (first < end)
      shares.push_back(
          {piece, order.slice(0, first, end), pieces->weight(piece, x.slice(0, first, end))});
  }
  if (within < x.size(0))
    shares.push_back({std::nullopt, order.slice(0, within), at::ones({x.size(0) - within}, kReal)});
  return shares;
}

std::vector<Tensor> Recording::answers_of(const Dataset& points, std::span<const Share> shares,
                                          const Ask& ask) const {
  std::vector<Tensor> answers(shares.size());
  for_each_in_parallel(shares.size(), [&](size_t i) {
    const Share& share = shares[i];
    const std::shared_ptr<const Ensemble> own = share.piece ? pieces->model(*share.piece) : ending;
    Dataset some = unnamed_rows_at(points, to_vector<int64_t>(share.index));
    // A piece holds for only a few steps past the ends, and says no more from there on.
    for (double& x : some.x)
      x = share.piece ? std::clamp(x, x_min - recording::kStepsPastEnds * cadence.step,
                                   x_max + recording::kStepsPastEnds * cadence.step)
                      : x;
    answers[i] = ask(*own, some, share);
  });
  return answers;
}

Tensor Recording::faded(const Dataset& points, const Ask& ask, bool stays_within) const {
  const std::vector<Share> shares = shares_of(points, stays_within);
  const std::vector<Tensor> answers = answers_of(points, shares, ask);
  Tensor sum = at::zeros({std::ssize(points.x), answers[0].size(1)}, kReal);
  for (size_t i = 0; i < shares.size(); ++i)
    sum.index_add_(0, shares[i].index, answers[i] * shares[i].weight.unsqueeze(1));
  return sum;
}

std::pair<Prediction, Tensor> Recording::predict(const Dataset& points,
                                                 const std::vector<double>& levels) const {
  const Tensor all =
      faded(points, [&](const Ensemble& own, const Dataset& some, const Share& /*share*/) {
        const auto [y, quantiles] = own.predict(some, levels);
        return at::cat({at::stack({y.mean, y.sd_latent, y.sd_observed}, 1), quantiles}, 1);
      });
  return {{all.select(1, 0), all.select(1, 1), all.select(1, 2)}, all.slice(1, 3)};
}

Tensor Recording::fills(const Dataset& points, const std::vector<double>& levels) const {
  const Bridges& bridges = pieces->bridges();
  const Tensor places =
      places_on(bridges, cadence.clock.to_even(to_tensor(points.x)), Pieces::grid_of(cadence));
  const Tensor on = places.masked_select(places >= 0);
  const Tensor off = where_true(places < 0);
  const Tensor scores = at::constant_pad_nd(at::special_ndtri(to_tensor(levels)), {1, 0});
  Tensor table = at::empty({places.size(0), scores.size(0)}, kReal);
  table.index_put_({places >= 0}, bridges.y.mean.take(on).unsqueeze(1) +
                                      at::outer(bridges.y.variance.take(on).sqrt(), scores));
  if (off.size(0) > 0)
    table.index_copy_(0, off, Model::fills(rows_at(points, to_vector<int64_t>(off)), levels));
  return table;
}

Prediction Recording::in_band(const Dataset& points, const FrequencyBand& band) const {
  const Tensor all =
      faded(points, [&](const Ensemble& own, const Dataset& some, const Share& /*share*/) {
        const Prediction part = own.in_band(some, band);
        return at::stack({part.mean, part.sd_latent}, 1);
      });
  return {all.select(1, 0), all.select(1, 1), all.select(1, 1)};
}

Slopes Recording::slopes(const Dataset& points) const {
  const Tensor all =
      faded(points, [](const Ensemble& own, const Dataset& some, const Share& /*share*/) {
        const Slopes slopes = own.slopes(some);
        return at::stack({slopes.mean, slopes.sd}, 1);
      });
  return {all.select(1, 0), all.select(1, 1)};
}

std::vector<Part> Recording::components(const Dataset& points) const {
  const Tensor all =
      faded(points, [](const Ensemble& own, const Dataset& some, const Share& /*share*/) {
        const std::vector<Part> parts = own.components(some);
        Part rest{"", at::zeros_like(parts[0].mean), at::zeros_like(parts[0].sd)};
        for (const Part& part : std::span(parts).subspan(1))
          rest = {"", rest.mean + part.mean, at::hypot(rest.sd, part.sd)};
        return at::stack({parts[0].mean, parts[0].sd, rest.mean, rest.sd}, 1);
      });
  return {{"trend", all.select(1, 0), all.select(1, 1)},
          {"rest", all.select(1, 2), all.select(1, 3)}};
}

Tensor Recording::sample(const Dataset& points, const SampleOptions& options) const {
  return faded(points, [&](const Ensemble& own, const Dataset& some, const Share& share) {
    SampleOptions apart = options;
    apart.seed = Random{options.seed, static_cast<uint64_t>(share.piece.value_or(-1))}.bits();
    const Tensor mean = options.prior ? scalar_tensor(own.scaling.y.centre)
                                      : own.predict(some, {}).first.mean.unsqueeze(1);
    // Independent paths keep their variance through a fade if they are weighted by its root.
    return mean +
           (own.sample(some, apart) - mean) * share.weight.clamp_min(1e-12).rsqrt().unsqueeze(1);
  });
}

Tensor Recording::block_diagonal(const Dataset& points,
                                 Tensor (Ensemble::*matrix)(const Dataset&) const) const {
  check_matrix_side(std::ssize(points.x), "points");
  const std::vector<Share> shares = shares_of(points);
  const std::vector<Tensor> blocks =
      answers_of(points, shares, [&](const Ensemble& own, const Dataset& some, const Share& share) {
        return (own.*matrix)(some)*at::outer(share.weight, share.weight).sqrt();
      });
  Tensor sum = at::zeros({std::ssize(points.x), std::ssize(points.x)}, kReal);
  for (size_t i = 0; i < shares.size(); ++i)
    sum.index_put_({shares[i].index.unsqueeze(1), shares[i].index}, blocks[i], /*accumulate=*/true);
  return sum;
}

Tensor Recording::kernel(const Dataset& points) const {
  return block_diagonal(points, &Ensemble::kernel);
}

Tensor Recording::covariance(const Dataset& points) const {
  return block_diagonal(points, &Ensemble::covariance);
}

SpectrumBand Recording::spectrogram(const Dataset& points, const SpectrumOptions& options) const {
  const auto density = [&](const Ensemble& own, const Dataset& some, const Share& /*share*/) {
    return side_by_side(
        in_user_units(spectrogram_of(own, own.model_inputs(some, own.reach()),
                                     radians_in_cycle(own) / (2 * cadence.step), options),
                      own));
  };
  return spectrum_in(faded(points, density, /*stays_within=*/true), 1 / (2 * cadence.step),
                     options);
}

PeakTrack Recording::peak(const Dataset& points, const SpectrumOptions& options) const {
  const auto track = [&](const Ensemble& own, const Dataset& some, const Share& share) {
    const auto [peak, lower, upper] = own.peak(some, options);
    // The mean of two peaks would be neither.
    const Tensor counts =
        at::where(share.weight > 0.5, 1 / share.weight, (share.weight == 0.5).to(kReal));
    return (options.level ? at::stack({peak, lower, upper}, 1) : peak.unsqueeze(1)) *
           counts.unsqueeze(1);
  };
  std::vector<Tensor> columns = faded(points, track, /*stays_within=*/true).unbind(1);
  columns.resize(3);
  return {columns[0], columns[1], columns[2]};
}

SpectrumBand Recording::psd(const SpectrumOptions& options) const {
  using namespace recording;
  const int64_t all = pieces->count();
  const int64_t count = std::min(all, kAveragedPieces);
  const Tensor frequencies = at::linspace(0, 1 / (2 * cadence.step), kMeanFrequencies, kReal);
  std::vector<Tensor> spectra(count);
  for_each_in_parallel(spectra.size(), [&](size_t i) {
    const int64_t piece = (2 * static_cast<int64_t>(i) + 1) * all / (2 * count);
    const std::shared_ptr<const Ensemble> own = pieces->model(piece);
    const std::vector<double>& x = pieces->rows().x;
    const Tensor times = at::lerp(scalar_tensor(x[pieces->first_row(piece)]),
                                  scalar_tensor(x[pieces->first_row(piece + 1) - 1]),
                                  (at::arange(kTimesInPiece, kReal) + 0.5) / kTimesInPiece);
    spectra[i] =
        side_by_side(in_user_units(mean_spectrum_at(*own, own->scaling.points_to_model(times),
                                                    frequencies * radians_in_cycle(*own), options),
                                   *own))
            .view({-1, kMeanFrequencies});
  });
  const Tensor table = at::stack(spectra, 1);
  const Tensor density = table[0].mean(0);
  if (!options.level) return {frequencies, density};
  // The pieces' errors are independent, and those that were left out add the error of a survey.
  const double score = number(at::special_ndtri(scalar_tensor((1 + *options.level) / 2)));
  const Tensor unseen = score * score * table[0].var(at::IntArrayRef{0}) *
                        (1.0 / static_cast<double>(count) - 1.0 / static_cast<double>(all));
  const auto reach = [&](int64_t side) {
    return ((table[side] - table[0]).square().mean(0) / count + unseen).sqrt();
  };
  return {frequencies, density, density / (1 + reach(1) / density), density + reach(2)};
}

Metrics Recording::evaluate(const Dataset& data) const {
  std::vector<Share> shares = shares_of(data);
  for (Share& share : shares)
    share.index =
        share.index.masked_select(share.weight + 1e-9 * (share.piece.value_or(0) % 2 - 0.5) > 0.5);
  std::erase_if(shares, [](const Share& share) { return share.index.size(0) == 0; });
  std::vector<Metrics> parts(shares.size());
  answers_of(data, shares, [&](const Ensemble& own, const Dataset& some, const Share& share) {
    Ensemble on_one_scale = own;
    on_one_scale.y_sd = scaling.y.unit;
    parts[&share - shares.data()] = on_one_scale.evaluate(some);
    return Tensor();
  });
  return pooled(parts);
}

Anomalies Recording::anomalies(const Dataset& data, double level) const {
  const auto judged = [&](const Ensemble& own, const Dataset& some, const Share& share) {
    const Dataset rows = pieces->rows_of(share.piece.value());
    const Tensor index =
        at::searchsorted(to_tensor(rows.x), to_tensor(some.x)).clamp_max(std::ssize(rows.x) - 1);
    if (!at::equal(to_tensor(rows.y).take(index), to_tensor(some.y)))
      fail(
          "these rows are not those that the model was trained on; score new rows with `loeve "
          "evaluate`");
    const Anomalies found = own.anomalies(rows, level);
    return at::stack({found.mean, found.lower, found.upper, found.p, found.is_wild.to(kReal)}, 1)
        .index_select(0, index);
  };
  const std::vector<Tensor> all = faded(data, judged, /*stays_within=*/true).unbind(1);
  return {all[0], all[1], all[2], all[3], all[4] >= 0.5};
}

}  // namespace loeve
