#include "models/channels/learn_channels.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/stop_only.hpp"
#include "core/text.hpp"
#include "data/config/config.hpp"
#include "data/dataset.hpp"
#include "data/each_series.hpp"
#include "fit/averaging.hpp"
#include "gp/search/range_choice.hpp"
#include "models/channels/cross_spectrum.hpp"
#include "models/channels/hidden_cells.hpp"
#include "models/channels/multi_output.hpp"

namespace loeve {
namespace {

constexpr size_t kListedPairs = 30;

void check_channel_sizes(const Dataset& data) {
  const size_t count = data.schema.channels.size();
  check_channel_count(count);
  if (data.size() * count > static_cast<size_t>(limits::kChannelPairCells))
    fail(
        "{} rows times {} channels are over the limit of {}; give fewer, or a long table with "
        "`data.each` for a model of each",
        data.size(), count, limits::kChannelPairCells);
  if (data.series.size() != data.size())
    fail("the data have channels; fill in `series` and `series_names`");
}

/// The frequencies of the channels' cycles in radians a step, with those that most have first.
std::vector<double> common_cycles(const MultiOutput& model) {
  const double resolution =
      2 * kPi * model.cadence.step / (model.cadence.last - model.cadence.first);
  std::vector<std::pair<double, double>>
      cycles;  // The frequency, and the channels' shares of variance there.
  for (const Fit& channel : model.channels) {
    for (const TrainingSummary::Period& found : channel.ensemble().record.summary.periods) {
      const double omega = 2 * kPi * model.cadence.step / found.period;
      const auto is_near = [&](const auto& cycle) {
        return std::abs(cycle.first - omega) < resolution / 2;
      };
      const auto known = std::ranges::find_if(cycles, is_near);
      (known == cycles.end() ? cycles.emplace_back(omega, 0) : *known).second +=
          std::min(1.0, found.sd / channel.ensemble().y_sd);
    }
  }
  std::ranges::stable_sort(cycles, std::greater(), &std::pair<double, double>::second);
  std::vector<double> frequencies;
  for (const auto& [omega, share] : cycles) frequencies.push_back(omega);
  return frequencies;
}

/// The rows of every channel on a coupling's scales, and where each lies among its channel's own.
std::pair<ChannelRows, Tensor> joint_rows(const MultiOutput& model) {
  std::vector<Tensor> tables;
  for (const Fit& channel : model.channels) {
    const Ensemble& own = channel.ensemble();
    const Rows recorded = own.recorded_rows();
    const Transform& transform = own.observation.transform;
    const Tensor time = channel_time(model.cadence, own.scaling.points_to_user(recorded.x()));
    // Beside a gap or another wild row, it may be the start of something real.
    const Tensor is_wild = own.is_wild(recorded);
    const Tensor is_lone_step = (time.diff() < 1.5 * time.diff().median()) &
                                (is_wild.slice(0, 1) ^ is_wild.slice(0, 0, -1));
    const Tensor is_doubtful = is_wild & at::constant_pad_nd(is_lone_step, {1, 0}) &
                               at::constant_pad_nd(is_lone_step, {0, 1});
    const Tensor is_limit =
        recorded.limits().defined() ? recorded.limits() != 0 : at::zeros_like(is_doubtful);
    // A limit such as <2 has no value of its own, and so keeps its pseudo-observation.
    const Tensor z =
        at::where(is_limit, own.rows.y(), own.scaling.y.to_model(transform.forward(recorded.y())));
    tables.push_back(
        at::stack({time, at::full_like(time, std::ssize(tables)), z,
                   recorded.error() * transform.log_slope(recorded.y()).exp() / own.scaling.y.unit,
                   at::arange(time.size(0), kReal), is_doubtful.to(kReal)}));
  }
  Tensor all = at::cat(tables, 1);
  all = all.index_select(1, all[0].argsort(/*stable=*/true, 0, false));
  // A row that is wild in one channel alone is a fault. In several at once, it is an event.
  const Tensor wild = at::constant_pad_nd(all[5].cumsum(0), {1, 0});
  const Tensor company = wild.take(at::searchsorted(all[0], all[0] + 0.5, false, /*right=*/true)) -
                         wild.take(at::searchsorted(all[0], all[0] - 0.5));
  all = all.index_select(1, where_true((all[5] == 0) | (company > 1)));
  return {{{all[0], all[1].to(at::kLong)}, all[2], all[3], std::ssize(tables)},
          all[4].to(at::kLong)};
}

/// What a channel's own model predicts for some of its rows without them.
JointBelief without_rows(Ensemble own, const Tensor& index) {
  const Dataset wanted = own.dataset_of(own.table_of(own.recorded_rows().take(index)));
  own.rows = own.rows.where(at::ones({own.rows.size()}, at::kBool).index_fill_(0, index, false));
  for (FittedProcess& member : own.members) member.condition(own.rows);
  return standardised(own, predict_transformed(own, wanted));
}

JointBelief own_beliefs(const MultiOutput& model, const ChannelRows& hidden, const Tensor& places) {
  const Tensor table = at::empty({3, hidden.size()}, kReal);
  for_each_in_parallel(model.channels.size(), [&](size_t channel) {
    const Tensor index = where_true(hidden.channel == static_cast<int64_t>(channel));
    if (index.size(0) == 0) return;
    const JointBelief own = without_rows(model.channels[channel].ensemble(), places.take(index));
    table.alias().index_copy_(1, index, at::stack({own.mean, own.variance, own.noise}));
  });
  return {{table[0], table[1]}, table[2]};
}

/// How the hidden rows were predicted, for each channel and over all.
void record_validation(MultiOutput& model, const ChannelRows& hidden, const Moments& own,
                       const JointBelief& joint) {
  const auto by_channel = [&](const Tensor& values) {
    return at::bincount(hidden.channel, values, hidden.channels);
  };
  const Tensor ratios =
      by_channel((hidden.z - joint.mean).abs()) / by_channel((hidden.z - own.mean).abs());
  const Tensor weights = by_channel(joint.weight) / by_channel(at::ones_like(joint.weight));
  TrainingSummary& summary = model.record.summary;
  for (int64_t c = 0; c < hidden.channels; ++c) {
    if (!std::isfinite(number(ratios[c]))) continue;
    summary.channels[c].error_over_alone = number(ratios[c]);
    summary.channels[c].weight_of_others = number(weights[c]);
  }
  const Tensor sd = (joint.variance + hidden.error.square()).sqrt();
  const Tensor errors = (hidden.z - joint.mean) / sd;
  summary.validation = {hidden.size(), number((sd.log() - Tails{}.log_density(errors)).mean()),
                        share_true(errors.abs() < 1.96)};
}

void describe_channels(MultiOutput& model) {
  TrainingSummary& summary = model.record.summary;
  summary.rows = 0;
  summary.wild_rows = 0;
  summary.channels.resize(model.channels.size());
  for (size_t c = 0; c < model.channels.size(); ++c) {
    const TrainingSummary& own = model.channels[c].model().record.summary;
    TrainingSummary::Channel& entry = summary.channels[c];
    entry = {model.schema.channels[c],
             own.rows,
             own.noise,
             own.transform,
             own.wild_rows,
             own.periods,
             own.jumps,
             entry.error_over_alone,
             entry.weight_of_others};
    summary.rows += own.rows;
    summary.wild_rows += own.wild_rows;
  }
  summary.winner = model.blend ? model.blend->coupling().save().info.at("type") : "each alone";
  summary.pairs = related_pairs(model);
  summary.pairs.resize(std::min(summary.pairs.size(), kListedPairs));
}

/// Whether no channel's rows end before another's.
bool end_together(const Dataset& data) {
  std::vector<double> ends(data.series_names.size(), -HUGE_VAL);
  for (size_t row = 0; row < data.size(); ++row)
    ends[data.series[row]] = std::max(ends[data.series[row]], data.x[row]);
  return std::ranges::min(ends) == std::ranges::max(ends);
}

/// Relates the channels anew, and describes them in the summary.
void couple_channels(MultiOutput& model, Monitor& monitor) {
  model.blend = nullptr;
  describe_channels(model);
  if (model.channels.size() < 2 || model.has_pieces()) return;
  const auto [rows, places] = joint_rows(model);
  const Tensor is_hidden = hidden_cells(rows, model.config.value("seed", uint64_t{0}));
  Blend trial(learn_coupling(rows.where(~is_hidden), common_cycles(model), monitor));
  if (const ChannelRows hidden = rows.where(is_hidden); hidden.size() > 0) {
    const JointBelief own = own_beliefs(model, hidden, places.masked_select(is_hidden));
    trial.learn(hidden, own);
    record_validation(model, hidden, own, trial.amended(hidden, own));
  }
  model.blend =
      std::make_shared<Blend>(trial.with(trial.coupling().given(rows, /*learns=*/true, monitor)));
  describe_channels(model);
}

/// Each channel takes its own new rows. The coupling is left as it was.
std::shared_ptr<MultiOutput> with_new_rows(
    const MultiOutput& old, const Dataset& data,
    const std::function<Fit(const Model&, const Dataset&, Monitor&)>& renew, Monitor& monitor) {
  const std::vector<ChannelShare> shares = old.rows_by_channel(data);
  auto model = std::make_shared<MultiOutput>(old);
  for_each_in_parallel(shares.size(), [&](size_t i) {
    NamedMonitor named(monitor, old.schema.channels[shares[i].channel]);
    Fit& own = model->channels[shares[i].channel];
    own = renew(own.model(), shares[i].points, named);
  });
  const Dataset known = old.modelled(data);
  model->follow_offsets(known);
  model->extend_range(known, to_tensor(known.x));
  model->record.summary.data_checksum.reset();
  return model;
}

}  // namespace

Fit MultiOutput::updated(const Dataset& data, const Train& train, Monitor& monitor) const {
  const auto update_one = [&](const Model& own, const Dataset& rows, Monitor& named) {
    return own.updated(rows, train, named);
  };
  const auto model = with_new_rows(*this, data, update_one, monitor);
  if (blend)
    model->blend = std::make_shared<Blend>(
        blend->with(blend->coupling().given(joint_rows(*model).first, /*learns=*/false, monitor)));
  describe_channels(*model);
  return Fit(model);
}

Fit MultiOutput::refitted(const Dataset& data, const Train& train, Monitor& monitor) const {
  const auto refit_one = [&](const Model& own, const Dataset& rows, Monitor& named) {
    return own.refitted(rows, train, named);
  };
  const auto model = with_new_rows(*this, data, refit_one, monitor);
  couple_channels(*model, monitor);
  return Fit(model);
}

std::shared_ptr<Model> learn_channels(const Dataset& data, const TrainChannel& train,
                                      const Context& context, const TrainingRequest& request) {
  check_channel_sizes(data);
  const std::vector<std::string>& names = data.schema.channels;
  // Forecasts from a common end are each channel's own.
  const TrainingRequest own_request{request.only_forecasts && end_together(data),
                                    request.only_within, /*is_channel=*/true};
  Options options = context.options;
  options.data.holdout.clear();
  const SeriesIndex index(data);
  std::vector<std::optional<Fit>> fits(names.size());
  const auto train_alone = [&](size_t channel, Monitor& named) {
    Dataset own = index.at(names[channel]);
    if (own.size() == 0 || std::ranges::min(own.y) == std::ranges::max(own.y))
      fail("it is {}", own.size() == 0 ? "empty" : "constant");
    if (with_evident_range(options, own).wrap > 0)
      fail("it is an angle, which only a model of its own can follow");
    own.schema.y = names[channel];
    StageCache stages = context.stages.part(fmt::format("channel {} ", channel));
    fits[channel] = train(own, {options, named, stages}, own_request);
    stages.save();
    return std::string();
  };
  const Failures failures = for_each_series(
      names, train_alone, [](size_t, const std::string&) {}, context.monitor);
  if (failures.size() == names.size())
    fail("no channel can be trained on; the first, {}: {}", shown(names[0]), failures.at(names[0]));

  auto model = std::make_shared<MultiOutput>();
  model->schema = data.schema;
  if (model->schema.series.empty()) model->schema.series = kChannelColumn;
  std::erase_if(model->schema.channels,
                [&](const std::string& name) { return failures.contains(name); });
  for (const std::optional<Fit>& fit : fits) {
    if (fit) model->channels.push_back(*fit);
  }
  for (const auto& [name, cause] : failures) {
    context.monitor.warn(fmt::format("the channel {} is left out: {}", shown(name), cause));
  }
  model->record.summary.left_out = failures;
  model->cadence = Cadence::of(std::get<0>(at::_unique(to_tensor(data.x))), data.schema.x[0],
                               Zone::of(data, options.timezone));
  if (options.timezone.empty()) model->recorded_zone = Zone::of(data);
  model->x_min = std::ranges::min(data.x);
  model->x_max = std::ranges::max(data.x);
  model->config = stored_config(context.options);
  model->record.summary.model = options.model;
  own_request.only_forecasts ? describe_channels(*model) : couple_channels(*model, context.monitor);
  return model;
}

}  // namespace loeve
