#include "models/channels/learn_channels.hpp"

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/config/config.hpp"
#include "data/dataset.hpp"
#include "fit/averaging.hpp"
#include "models/channels/channels.hpp"
#include "models/channels/cross_spectrum.hpp"
#include "models/channels/hidden_cells.hpp"
#include "workflow/training/clock_choice.hpp"
#include "workflow/training/each.hpp"

namespace loeve {
namespace {

constexpr size_t kListedPairs = 30;

void check_takes_channels(const Dataset& data, const Options& options) {
  const size_t count = data.schema.channels.size();
  check_channel_count(count);
  if (data.size() * count > static_cast<size_t>(limits::kChannelPairCells))
    fail(
        "{} rows times {} channels are over the limit of {}; give fewer, or a long table with "
        "`data.each` for a model of each",
        data.size(), count, limits::kChannelPairCells);
  if (data.series.size() != data.size())
    fail("the data have channels; fill in `series` and `series_names`");
  if (data.schema.x.size() > 1)
    fail("channels take one input, but `data.x` names {}; train each column alone",
         data.schema.x.size());
  for (const auto& [key, is_set] :
       {std::pair{"model", options.model != "auto" && options.model != "mixture"},
        {"wrap", options.wrap > 0},
        {"rising", options.rising},
        {"race_network", options.race_network}}) {
    if (is_set)
      fail("channels do not take this `{}`; leave it out, or train each column alone", key);
  }
}

/// The frequencies of the channels' cycles in radians a step, with those that most have first.
std::vector<double> common_cycles(const FitState& state) {
  const double resolution =
      2 * kPi * state.cadence.step / (state.cadence.last - state.cadence.first);
  std::vector<std::pair<double, double>>
      cycles;  // The frequency, and the channels' shares of variance there.
  for (const Fit& channel : state.channels) {
    for (const TrainingSummary::Period& found : channel.state().record.summary.periods) {
      const double omega = 2 * kPi * state.cadence.step / found.period;
      const auto is_near = [&](const auto& cycle) {
        return std::abs(cycle.first - omega) < resolution / 2;
      };
      const auto known = std::ranges::find_if(cycles, is_near);
      (known == cycles.end() ? cycles.emplace_back(omega, 0) : *known).second +=
          std::min(1.0, found.sd / channel.state().y_sd);
    }
  }
  std::ranges::stable_sort(cycles, std::greater(), &std::pair<double, double>::second);
  std::vector<double> frequencies;
  for (const auto& [omega, share] : cycles) frequencies.push_back(omega);
  return frequencies;
}

/// The rows of every channel on a coupling's scales, and where each lies among its channel's own.
std::pair<ChannelRows, Tensor> joint_rows(const FitState& state) {
  std::vector<Tensor> tables;
  for (const Fit& channel : state.channels) {
    const FitState& own = channel.state();
    const Rows recorded = own.recorded_rows();
    const Transform& transform = own.observation.transform;
    const Tensor time = channel_time(state, own.scaling.points_to_user(recorded.x()));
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
JointBelief without_rows(FitState own, const Tensor& index) {
  const Dataset wanted = own.dataset_of(own.table_of(own.recorded_rows().take(index)));
  own.rows = own.rows.where(at::ones({own.rows.size()}, at::kBool).index_fill_(0, index, false));
  for (FittedProcess& member : own.members) member.condition(own.rows);
  return standardised(own, predict_transformed(own, wanted));
}

JointBelief own_beliefs(const FitState& state, const ChannelRows& hidden, const Tensor& places) {
  const Tensor table = at::empty({3, hidden.size()}, kReal);
  for_each_in_parallel(state.channels.size(), [&](size_t channel) {
    const Tensor index = where_true(hidden.channel == static_cast<int64_t>(channel));
    if (index.size(0) == 0) return;
    const JointBelief own = without_rows(state.channels[channel].state(), places.take(index));
    table.alias().index_copy_(1, index, at::stack({own.mean, own.variance, own.noise}));
  });
  return {{table[0], table[1]}, table[2]};
}

/// How the hidden rows were predicted, for each channel and over all.
void record_validation(FitState& state, const ChannelRows& hidden, const Moments& own,
                       const JointBelief& joint) {
  const auto by_channel = [&](const Tensor& values) {
    return at::bincount(hidden.channel, values, hidden.channels);
  };
  const Tensor ratios =
      by_channel((hidden.z - joint.mean).abs()) / by_channel((hidden.z - own.mean).abs());
  const Tensor weights = by_channel(joint.weight) / by_channel(at::ones_like(joint.weight));
  TrainingSummary& summary = state.record.summary;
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

void describe_channels(FitState& state) {
  TrainingSummary& summary = state.record.summary;
  summary.rows = 0;
  summary.wild_rows = 0;
  summary.channels.resize(state.channels.size());
  for (size_t c = 0; c < state.channels.size(); ++c) {
    const TrainingSummary& own = state.channels[c].state().record.summary;
    TrainingSummary::Channel& entry = summary.channels[c];
    entry = {state.schema.channels[c],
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
  summary.winner = state.blend ? state.blend->coupling().save().info.at("type") : "each alone";
  summary.pairs = related_pairs(state);
  summary.pairs.resize(std::min(summary.pairs.size(), kListedPairs));
}

/// Whether no channel's rows end before another's.
bool end_together(const Dataset& data) {
  std::vector<double> ends(data.series_names.size(), -HUGE_VAL);
  for (size_t row = 0; row < data.size(); ++row)
    ends[data.series[row]] = std::max(ends[data.series[row]], data.x[row]);
  return std::ranges::min(ends) == std::ranges::max(ends);
}

}  // namespace

void couple_channels(FitState& state, Monitor& monitor) {
  state.blend = nullptr;
  describe_channels(state);
  if (state.channels.size() < 2) return;
  const auto [rows, places] = joint_rows(state);
  const Tensor is_hidden = hidden_cells(rows, state.config.value("seed", uint64_t{0}));
  Blend trial(learn_coupling(rows.where(~is_hidden), common_cycles(state), monitor));
  if (const ChannelRows hidden = rows.where(is_hidden); hidden.size() > 0) {
    const JointBelief own = own_beliefs(state, hidden, places.masked_select(is_hidden));
    trial.learn(hidden, own);
    record_validation(state, hidden, own, trial.amended(hidden, own));
  }
  state.blend =
      std::make_shared<Blend>(trial.with(trial.coupling().given(rows, /*learns=*/true, monitor)));
  describe_channels(state);
}

void recondition_channels(FitState& state, Monitor& monitor) {
  if (const auto old = state.blend)
    state.blend = std::make_shared<Blend>(
        old->with(old->coupling().given(joint_rows(state).first, /*learns=*/false, monitor)));
  describe_channels(state);
}

Fit learn_channels(const Dataset& data, const Dataset& held_out, const Context& context,
                   const TrainingRequest& request) {
  check_takes_channels(data, context.options);
  const std::vector<std::string>& names = data.schema.channels;
  // Forecasts from a common end are each channel's own.
  const TrainingRequest own_request{request.only_forecasts && held_out.size() == 0 &&
                                    end_together(data)};
  Options options = context.options;
  options.data.holdout.clear();
  const SeriesIndex index(data);
  std::vector<std::optional<Fit>> fits(names.size());
  const auto train_alone = [&](size_t channel, Monitor& named) {
    Dataset own = index.at(names[channel]);
    if (own.size() == 0 || std::ranges::min(own.y) == std::ranges::max(own.y))
      fail("it is {}", own.size() == 0 ? "empty" : "constant");
    own.schema.y = names[channel];
    StageCache stages = context.stages.part(fmt::format("channel {} ", channel));
    fits[channel] = train_with(own, {}, {options, named, stages}, own_request);
    stages.save();
    return std::string();
  };
  const Failures failures = for_each_series(
      names, train_alone, [](size_t, const std::string&) {}, context.monitor);
  if (failures.size() == names.size())
    fail("no channel can be trained on; the first, {}: {}", shown(names[0]), failures.at(names[0]));

  const auto state = std::make_shared<FitState>();
  state->schema = data.schema;
  if (state->schema.series.empty()) state->schema.series = kChannelColumn;
  std::erase_if(state->schema.channels,
                [&](const std::string& name) { return failures.contains(name); });
  for (const std::optional<Fit>& fit : fits) {
    if (fit) state->channels.push_back(*fit);
  }
  for (const auto& [name, cause] : failures) {
    context.monitor.warn(fmt::format("the channel {} is left out: {}", shown(name), cause));
    state->record.summary.notes["left_out"][name] = cause;
  }
  state->cadence = Cadence::of(std::get<0>(at::_unique(to_tensor(data.x))), data.schema.x[0],
                               zone_of(data, options));
  if (options.timezone.empty()) state->recorded_zone = Zone::of(data);
  state->x_min = std::ranges::min(data.x);
  state->x_max = std::ranges::max(data.x);
  state->config = to_config(context.options, context.options.out);
  state->record.summary.model = options.model;
  own_request.only_forecasts ? describe_channels(*state) : couple_channels(*state, context.monitor);
  if (held_out.size() > 0) state->record.summary.test = channel_metrics(*state, held_out);
  return Fit(state);
}

}  // namespace loeve
