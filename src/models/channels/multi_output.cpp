#include "models/channels/multi_output.hpp"

#include <fmt/ranges.h>
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"
#include "data/each_series.hpp"
#include "fit/averaging.hpp"
#include "fit/sampling.hpp"
#include "fit/spectrogram.hpp"

namespace loeve {
namespace {

/// One channel among others.
class CoupledChannel : public Ensemble {
 public:
  CoupledChannel(const MultiOutput& all, size_t channel)
      : Ensemble(all.channels[channel].ensemble()),
        blend_(all.blend),
        steps_(all.cadence),
        channel_(static_cast<int64_t>(channel)) {}

  Belief amended(const Dataset& points, Belief z, bool are_rows) const override {
    const Tensor time = channel_time(steps_, to_tensor(points.x));
    const ChannelPoints at{time, at::full(time.sizes(), channel_, at::kLong)};
    const JointBelief own = standardised(*this, z);
    const JointBelief joint = are_rows ? blend_->amended_rows(at, own) : blend_->amended(at, own);
    const Scale& y = scaling.y;
    return {{y.to_user(joint.mean), (joint.variance - joint.noise).clamp_min(0).sqrt() * y.unit,
             joint.variance.sqrt() * y.unit},
            z.ahead.defined() ? z.ahead * (1 - joint.weight) : z.ahead};
  }

  /// The blend says nothing of two points together.
  double gain_from_dependence(const Dataset& /*data*/, const Belief& /*z*/) const override {
    return 0;
  }

 private:
  std::shared_ptr<const Blend> blend_;
  Cadence steps_;
  int64_t channel_;
};

}  // namespace

Tensor channel_time(const Cadence& cadence, const Tensor& x) {
  const Tensor time = (cadence.clock.to_even(x) - cadence.first) / cadence.step;
  // A row must land on its own cell, whatever rounding its x has been through.
  return (time * 0x1p20).round() / 0x1p20;
}

JointBelief standardised(const Ensemble& channel, const Belief& z) {
  const Scale& y = channel.scaling.y;
  const Tensor variance = (z.sd_observed / y.unit).square();
  return {{y.to_model(z.mean), variance}, variance - (z.sd_latent / y.unit).square()};
}

size_t MultiOutput::number_of(const std::string& name) const {
  const std::vector<std::string>& names = schema.channels;
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    fail("the model has no channel {}{}; its channels are {}", shown(name), suggestion(name, names),
         shown(fmt::format("{}", fmt::join(names, ", "))));
  return static_cast<size_t>(found - names.begin());
}

std::vector<const Ensemble*> MultiOutput::outputs() const {
  std::vector<const Ensemble*> all;
  for (const Fit& channel : channels) all.push_back(channel.model().outputs()[0]);
  return all;
}

const Ensemble& MultiOutput::single_output(const char* wanted) const {
  fail(
      "this model has {} channels, and only a model of one gives {}; train one with a single "
      "column for `data.y`",
      channels.size(), wanted);
}

Fit MultiOutput::amended_channel(size_t channel) const {
  return blend ? Fit(std::make_shared<CoupledChannel>(*this, channel)) : channels[channel];
}

Dataset MultiOutput::answered(Dataset points) const {
  check_dataset(points, /*needs_y=*/false);
  if (points.size() == 0) fail("there are no points; give at least one");
  Dataset named = for_every_series(points, schema.channels);
  named.schema.series = kChannelColumn;
  return named;
}

bool MultiOutput::leaves_out(const std::string& series) const {
  return record.summary.left_out.contains(series);
}

std::vector<double> MultiOutput::stretch_ends() const {
  return channels[0].model().stretch_ends();
}

Dataset MultiOutput::marked(Dataset rows) const {
  for (size_t row = 0; row < rows.series.size(); ++row) {
    const auto name = std::ranges::find(schema.channels, rows.series_names[rows.series[row]]);
    if (name != schema.channels.end())
      channels[name - schema.channels.begin()].model().record.summary.damage.mark(rows, row);
  }
  return rows;
}

std::vector<ChannelShare> MultiOutput::by_channel(const Dataset& points) const {
  const Dataset named = answered(points);
  const SeriesIndex index(named);
  std::vector<ChannelShare> shares;
  for (size_t i = 0; i < index.names().size(); ++i) {
    if (index.rows_of(i).empty()) continue;
    const size_t channel = number_of(index.names()[i]);
    shares.push_back({channel, amended_channel(channel), index.at(index.names()[i]),
                      to_tensor(index.rows_of(i))});
  }
  return shares;
}

std::vector<ChannelShare> MultiOutput::rows_by_channel(const Dataset& data) const {
  if (data.series.empty()) fail("the model was trained on channels; say which each row belongs to");
  return by_channel(modelled(data));
}

Tensor MultiOutput::from_each_channel(
    const Dataset& points, const std::function<Tensor(const ChannelShare&)>& answer) const {
  const std::vector<ChannelShare> shares = by_channel(points);
  std::vector<Tensor> answers(shares.size());
  std::vector<Tensor> indices(shares.size());
  for_each_in_parallel(shares.size(), [&](size_t i) {
    answers[i] = answer(shares[i]);
    indices[i] = shares[i].index;
  });
  return at::cat(answers).index_select(0, at::cat(indices).argsort());
}

std::pair<Prediction, Tensor> MultiOutput::predict(const Dataset& points,
                                                   const std::vector<double>& levels) const {
  const Tensor all = from_each_channel(points, [&](const ChannelShare& share) {
    const auto [y, quantiles] = share.fit.model().predict(share.points, levels);
    return at::cat({at::stack({y.mean, y.sd_latent, y.sd_observed}, 1), quantiles}, 1);
  });
  return {{all.select(1, 0), all.select(1, 1), all.select(1, 2)}, all.slice(1, 3)};
}

Slopes MultiOutput::slopes(const Dataset& points) const {
  const Tensor all = from_each_channel(points, [&](const ChannelShare& share) {
    const Fit& alone = channels[share.channel];
    const auto added_at = [&](double shift) {
      Dataset moved = share.points;
      for (double& x : moved.x) x += shift;
      return share.fit.predict(moved).mean - alone.predict(moved).mean;
    };
    // What the others add has a kink at each row, so its slope is taken from one step to the next.
    const double step = cadence.step;
    const Slopes own = alone.slopes(share.points);
    return at::stack({own.mean + (added_at(step) - added_at(-step)) / (2 * step), own.sd}, 1);
  });
  return {all.select(1, 0), all.select(1, 1)};
}

std::vector<Part> MultiOutput::components(const Dataset& points) const {
  const auto count = static_cast<int64_t>(answered(points).size());
  std::vector<Part> parts;
  const auto add = [&](const Part& part, const Tensor& index) {
    if (std::ranges::count(parts, part.name, &Part::name) == 0)
      parts.push_back({part.name, at::zeros({count}, kReal), at::zeros({count}, kReal)});
    const Part& all = *std::ranges::find(parts, part.name, &Part::name);
    all.mean.index_copy_(0, index, part.mean);
    all.sd.index_copy_(0, index, part.sd);
  };
  const std::vector<ChannelShare> shares = by_channel(points);
  for (const ChannelShare& share : shares) {
    for (const Part& part : channels[share.channel].components(share.points))
      add(part, share.index);
  }
  for (const ChannelShare& share : shares) {
    const Prediction together = share.fit.predict(share.points);
    const Tensor added = together.mean - channels[share.channel].predict(share.points).mean;
    add({"other_channels", added, at::where(added != 0, together.sd_latent, 0.0)}, share.index);
  }
  return parts;
}

Tensor MultiOutput::prior_paths(const Dataset& points, const SampleOptions& options) const {
  std::vector<RecordDraws> draws;
  for (const Fit& channel : channels) {
    if (auto own = RecordDraws::of(channel.ensemble("paths of several channels' prior")))
      draws.push_back(std::move(*own));
  }
  const auto mixes =
      draws.size() == channels.size() ? RecordDraws::mixes_for(draws, options.seed) : std::nullopt;
  if (!mixes)
    fail(
        "channels give paths of their prior only where each is a signal with a changing spectrum, "
        "over the same steps; train one with a single column for `data.y`");
  return from_each_channel(points, [&](const ChannelShare& share) {
    SampleOptions apart = options;
    apart.seed = Random{options.seed, share.channel}.bits();
    return paths_of_y(channels[share.channel].ensemble(), share.points, apart,
                      {&draws[share.channel], (*mixes)[share.channel]});
  });
}

Tensor MultiOutput::sample(const Dataset& points, const SampleOptions& options) const {
  if (options.prior) return prior_paths(points, options);
  const Dataset named = answered(points);
  const Tensor time = channel_time(cadence, to_tensor(named.x));
  Tensor channel = at::empty(time.sizes(), at::kLong);
  for (const ChannelShare& share : by_channel(named))
    channel.index_fill_(0, share.index, static_cast<int64_t>(share.channel));
  const Paths paths{options.seed, to_vector<int64_t>(at::arange(options.count))};
  const Tensor errors =
      blend ? blend->coupling().draw_errors({time, channel}, paths.branch(3), options.observed)
            : Tensor();
  return from_each_channel(named, [&](const ChannelShare& share) {
    SampleOptions apart = options;
    apart.seed = paths.branch(share.channel).key;
    if (!errors.defined()) return share.fit.sample(share.points, apart);
    const Ensemble& own = share.fit.ensemble();
    const Belief z = predict_transformed(own, share.points);
    const Tensor sd = options.observed ? z.sd_observed : z.sd_latent;
    return paths_about(own, time.take(share.index), z,
                       errors.index_select(0, share.index) * sd.unsqueeze(1), apart);
  });
}

Tensor MultiOutput::kernel(const Dataset& points) const {
  const Dataset all = loeve::points(points.x);
  return from_each_channel(points, [&](const ChannelShare& share) {
    return channels[share.channel].kernel(all).index_select(
        0, share.index.remainder(std::ssize(all.x)));
  });
}

SpectrumBand MultiOutput::spectrogram(const Dataset& points, const SpectrumOptions& options) const {
  double highest = 0;
  for (const Ensemble* own : outputs())
    highest = std::max(highest, shown_bandwidth(*own, options.observed) / radians_in_cycle(*own));
  if (has_pieces()) highest = 1 / (2 * cadence.step);
  const Tensor all = from_each_channel(points, [&](const ChannelShare& share) {
    if (share.fit.model().record.summary.pieces > 0)
      return side_by_side(share.fit.spectrogram_band(share.points, options));
    const Ensemble& own = share.fit.ensemble();
    return side_by_side(
        in_user_units(spectrogram_of(own, own.model_inputs(share.points, own.reach()),
                                     highest * radians_in_cycle(own), options),
                      own));
  });
  return spectrum_in(all, highest, options);
}

bool MultiOutput::has_pieces() const {
  return std::ranges::any_of(channels,
                             [](const Fit& one) { return one.model().record.summary.pieces > 0; });
}

Metrics MultiOutput::evaluate(const Dataset& data) const {
  std::vector<Metrics> parts;
  for (const ChannelShare& share : rows_by_channel(data))
    parts.push_back(share.fit.evaluate(share.points));
  return pooled(parts);
}

Json MultiOutput::scores(const Dataset& data) const {
  Json json = to_json(evaluate(data));
  for (const ChannelShare& share : rows_by_channel(data))
    json["channels"][schema.channels[share.channel]] = to_json(share.fit.evaluate(share.points));
  return json;
}

Anomalies MultiOutput::anomalies(const Dataset& data, double level) const {
  const std::vector<Tensor> all =
      from_each_channel(data, [&](const ChannelShare& share) {
        const Anomalies own = share.fit.model().anomalies(share.points, level);
        return at::stack({own.mean, own.lower, own.upper, own.p, own.is_wild.to(kReal)}, 1);
      }).unbind(1);
  return {all[0], all[1], all[2], all[3], all[4] > 0};
}

Fit Fit::channel(const std::string& name) const {
  const MultiOutput* all = MultiOutput::in(*model_);
  if (all == nullptr)
    fail("this model has no channels; train it with several columns for `data.y`");
  return all->channels[all->number_of(name)];
}

}  // namespace loeve
