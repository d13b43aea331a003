#include "models/channels/channels.hpp"

#include <fmt/ranges.h>
#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"

namespace loeve {
namespace {

size_t channel_number(const FitState& state, const std::string& name) {
  const std::vector<std::string>& names = state.schema.channels;
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    fail("the model has no channel {}{}; its channels are {}", shown(name), suggestion(name, names),
         shown(fmt::format("{}", fmt::join(names, ", "))));
  return static_cast<size_t>(found - names.begin());
}

void add_weighted(Scores& sum, const Scores& more, double weight) {
  for (const auto field : {&Scores::nlpd, &Scores::mae, &Scores::coverage, &Scores::crps})
    sum.*field += weight * more.*field;
  sum.rmse = std::sqrt(sum.rmse * sum.rmse + weight * more.rmse * more.rmse);
  sum.joint_nlpd = sum.nlpd;
}

}  // namespace

Fit amended_channel(const FitState& state, size_t channel) {
  if (!state.blend) return state.channels[channel];
  const auto own = std::make_shared<FitState>(state.channels[channel].state());
  own->amend = [&state, channel](const Dataset& points, const Belief& z, bool are_rows) {
    const FitState& alone = state.channels[channel].state();
    const Tensor time = channel_time(state, to_tensor(points.x));
    const ChannelPoints at{time, at::full(time.sizes(), static_cast<int64_t>(channel), at::kLong)};
    const JointBelief joint = are_rows ? state.blend->amended_rows(at, standardised(alone, z))
                                       : state.blend->amended(at, standardised(alone, z));
    const Scale& y = alone.scaling.y;
    return Belief{
        {y.to_user(joint.mean), (joint.variance - joint.noise).clamp_min(0).sqrt() * y.unit,
         joint.variance.sqrt() * y.unit},
        z.ahead.defined() ? z.ahead * (1 - joint.weight) : z.ahead};
  };
  return Fit(own);
}

Dataset with_channels(const FitState& state, const Dataset& points) {
  check_dataset(points, /*needs_y=*/false);
  if (points.size() == 0) fail("there are no points; give at least one");
  Dataset named = for_every_series(points, state.schema.channels);
  named.schema.series = kChannelColumn;
  return named;
}

bool is_left_out(const FitState& state, const std::string& name) {
  return state.record.summary.notes.value("left_out", Json::object()).contains(name);
}

Dataset without_left_out(const FitState& state, Dataset rows) {
  if (rows.series.empty()) fail("the model was trained on channels; say which each row belongs to");
  std::vector<bool> is_dropped;
  for (const std::string& name : rows.series_names) is_dropped.push_back(is_left_out(state, name));
  take_rows(rows, [&](size_t row) { return is_dropped[rows.series[row]]; });
  return rows;
}

std::vector<ChannelShare> by_channel(const FitState& state, const Dataset& points) {
  const Dataset named = with_channels(state, points);
  const Tensor series = to_tensor(named.series);
  std::vector<ChannelShare> shares;
  for (size_t i = 0; i < named.series_names.size(); ++i) {
    const Tensor index = where_true(series == static_cast<int64_t>(i));
    if (index.size(0) == 0) continue;
    const size_t channel = channel_number(state, named.series_names[i]);
    Dataset own = unnamed_rows_at(named, to_vector<int64_t>(index));
    own.schema.series.clear();
    own.schema.channels.clear();
    shares.push_back({channel, amended_channel(state, channel), std::move(own), index});
  }
  return shares;
}

Tensor from_each_channel(const FitState& state, const Dataset& points,
                         const std::function<Tensor(const ChannelShare&)>& answer) {
  const std::vector<ChannelShare> shares = by_channel(state, points);
  std::vector<Tensor> answers(shares.size());
  std::vector<Tensor> indices(shares.size());
  for_each_in_parallel(shares.size(), [&](size_t i) {
    answers[i] = answer(shares[i]);
    indices[i] = shares[i].index;
  });
  return at::cat(answers).index_select(0, at::cat(indices).argsort());
}

Tensor channel_time(const FitState& state, const Tensor& x) {
  const Cadence& cadence = state.cadence;
  const Tensor time = (cadence.clock.to_even(x) - cadence.first) / cadence.step;
  // A row must land on its own cell, whatever rounding its x has been through.
  return (time * 0x1p20).round() / 0x1p20;
}

JointBelief standardised(const FitState& channel, const Belief& z) {
  const Scale& y = channel.scaling.y;
  const Tensor variance = (z.sd_observed / y.unit).square();
  return {{y.to_model(z.mean), variance}, variance - (z.sd_latent / y.unit).square()};
}

std::vector<Part> channel_components(const FitState& state, const Dataset& points) {
  const auto count = static_cast<int64_t>(with_channels(state, points).size());
  std::vector<Part> parts;
  const auto add = [&](const Part& part, const Tensor& index) {
    if (std::ranges::count(parts, part.name, &Part::name) == 0)
      parts.push_back({part.name, at::zeros({count}, kReal), at::zeros({count}, kReal)});
    const Part& all = *std::ranges::find(parts, part.name, &Part::name);
    all.mean.index_copy_(0, index, part.mean);
    all.sd.index_copy_(0, index, part.sd);
  };
  const std::vector<ChannelShare> shares = by_channel(state, points);
  for (const ChannelShare& share : shares) {
    for (const Part& part : state.channels[share.channel].components(share.points))
      add(part, share.index);
  }
  for (const ChannelShare& share : shares) {
    const Prediction together = share.fit.predict(share.points);
    const Tensor added = together.mean - state.channels[share.channel].predict(share.points).mean;
    add({"other_channels", added, at::where(added != 0, together.sd_latent, 0.0)}, share.index);
  }
  return parts;
}

Metrics channel_metrics(const FitState& state, const Dataset& data) {
  const Dataset rows = without_left_out(state, data);
  Metrics all{static_cast<int64_t>(rows.size())};
  for (const ChannelShare& share : by_channel(state, rows)) {
    const Metrics own = share.fit.evaluate(share.points);
    const double weight = static_cast<double>(own.rows) / static_cast<double>(all.rows);
    add_weighted(all.scores, own.scores, weight);
    add_weighted(all.standardised, own.standardised, weight);
  }
  return all;
}

Json scores_json(const Fit& fit, const Dataset& data) {
  Json json = to_json(fit.evaluate(data));
  const FitState& state = fit.state();
  if (!state.has_channels()) return json;
  for (const ChannelShare& share : by_channel(state, without_left_out(state, data)))
    json["channels"][state.schema.channels[share.channel]] =
        to_json(share.fit.evaluate(share.points));
  return json;
}

Fit Fit::channel(const std::string& name) const {
  if (!state_->has_channels())
    fail("this model has no channels; train it with several columns for `data.y`");
  return state_->channels[channel_number(*state_, name)];
}

}  // namespace loeve
