#include "data/config/option_table.hpp"

#include <algorithm>
#include "core/limits.hpp"
#include "data/config/families.hpp"

namespace loeve {
namespace {

Allowed between(double least, double most) {
  return {least, most};
}

Allowed one_of(std::vector<std::string> choices) {
  return {.choices = std::move(choices)};
}

std::vector<OptionKey> data_keys(DataOptions& data) {
  return {
      {"data.files", &data.files, "Tables to read as one; `-` is standard input."},
      {"data.x", &data.x,
       "The input columns, up to 3, by name or 1-based number; `row` is the row's number."},
      {"data.y", &data.y,
       "The output column, or several with commas between, as related channels."},
      {"data.channel", &data.channel, "The column that names each row's channel, in a long table."},
      {"data.y_err", &data.y_err, "The column of error bars, as standard deviations."},
      {"data.series", &data.series, "The column that names each row's curve."},
      {"data.each", &data.each,
       "The column that names each row's series, where each gets a model of its own."},
      {"data.covariates", &data.covariates,
       "Columns that enter the mean. A column of words is a category."},
      {"data.time", &data.time,
       "Columns to join into x: year, month, day, hour, minute and second, or a date and a time."},
      {"data.across", &data.across, "Take each row as a curve, and the header as x."},
      {"data.sheet", &data.sheet, "A workbook's sheet. Empty: the first that is not hidden."},
      {"data.wide", &data.wide, "Take every column but x as a curve."},
      {"data.matrix", &data.matrix,
       "Take the table as a map of y over the inputs `row` and `column`."},
      {"data.missing", &data.missing,
       "Values that mark a missing cell. If any is given, no number is taken for one unasked."},
      {"data.holdout", &data.holdout,
       "Open intervals `[from, to]` of the first input to test on, not train on."},
      {"data.encoding", &data.encoding,
       "Any name that iconv knows, such as `windows-1252` or `utf-16`. Empty: UTF-8."},
      {"data.separator", &data.separator,
       "`comma`, `semicolon`, `tab`, `bar`, `space` or one character. Empty: detect."},
      {"data.decimal", &data.decimal, "The decimal mark. Empty: detect.",
       one_of({"", "point", "comma"})},
      {"data.date_order", &data.date_order,
       "The order of day, month and year. Empty: detect. `none`: numbers such as 20240131 stay "
       "numbers.",
       one_of({"", "dmy", "mdy", "ymd", "none"})},
      {"data.header", &data.header, "Whether the table has a row of names. Empty: detect.",
       one_of({"", "yes", "no"})},
      {"data.skip_lines", &data.skip_lines, "Lines to pass over at the top. -1: detect.",
       between(-1, 1e6)},
      {"data.accounting", &data.accounting, "Read `(1.5)` and `1.5-` as negative numbers."},
      {"data.pool", &data.pool,
       "Rows that repeat an x are all of one series, whatever other columns say."},
  };
}

}  // namespace

std::vector<OptionKey> option_keys(Options& options) {
  const Allowed positive{.most = 1e12, .above_least = true};
  GridOptions& grid = options.grid;
  NetworkOptions& network = options.network;
  TrainingOptions& training = options.training;
  std::vector<OptionKey> keys = {
      {"model", &options.model, "The model. A config with a `kernel` uses `known`.",
       one_of(family_names())},
      {"seed", &options.seed, "Fixes every random draw.", between(0, 9e18)},
      {"threads", &options.threads, "0: every core that the process may use.", between(0, 1024)},
      {"standardise", &options.standardise, "Map x to [-5, 5], and y to mean 0 and sd 1. "},
      {"out", &options.out, "The run folder."},
      {"resume", &options.resume, "Go on with the run in `out`."},
      {"quiet", &options.quiet, "Print no progress."},
      {"report", &options.report, "Whether a run gets its report.html."},
      {"noise", &options.noise, "The noise. `auto` is Gaussian for every model but the default.",
       one_of({"auto", "gaussian", "robust", "counts"})},
      {"transform", &options.transform,
       "The transform of y. `auto` is none for every model but the default.",
       one_of({"auto", "none", "sqrt", "log", "logit"})},
      {"bounds", &options.bounds,
       "`LO:HI`, a range that y cannot leave. Either end may be left out."},
      {"wrap", &options.wrap, "If positive, y is an angle, and this is its full turn, such as 360.",
       between(0, 1e12)},
      {"rising", &options.rising, "y never falls, as on a meter."},
      {"periods", &options.periods,
       "Known periods, in the units of x, or for dates such as `1d`, `1w` and `1y`."},
      {"holidays", &options.holidays,
       "A table of holidays, past and future: a date, and an optional name for each."},
      {"holiday_dates", &options.holiday_dates,
       "The same as a list, such as `2024-12-25 Christmas`. A run keeps its holidays here."},
      {"timezone", &options.timezone,
       "The local clock of dates with offsets, such as `Europe/Berlin`."},
      {"sphere", &options.sphere, "The two inputs are longitude and latitude, in degrees."},
      {"race_network", &options.race_network,
       "Whether the default also tries the paper's network on a series or on curves."},
      {"grid.cutoff", &grid.cutoff,
       "ω_m, in radians per unit of the mapped x. 0: from the data's spectrum.", between(0, 1e12)},
      {"grid.features", &grid.features, "m, an odd number. 0: from the cutoff and the padding.",
       between(0, limits::kNetworkFeatures)},
      {"grid.max_features", &grid.max_features, "The most features of a grid chosen from the data.",
       between(15, limits::kNetworkFeatures)},
      {"grid.padding", &grid.padding,
       "How far past each end of the data a grid holds, as a share of their span.",
       between(0.05, 100)},
      {"network.hidden", &network.hidden, "The width of each hidden layer.", between(1, 4096)},
      {"network.rank", &network.rank, "r, the number of outputs of f.", between(1, 256)},
      {"network.complex", &network.complex, "Whether f is complex."},
      {"network.embedding", &network.embedding, "Whether ω passes through the random harmonics."},
      {"network.harmonics", &network.harmonics, "q, the number of random harmonics.",
       between(1, 4096)},
      {"network.harmonics_sd", &network.harmonics_sd, "σ_emb, the sd of their frequencies.",
       positive},
      {"network.last_layer_scale", &network.last_layer_scale,
       "Shrinks the last layer's first weights.", positive},
      {"network.initial_scale", &network.initial_scale, "Where γ² starts.", positive},
      {"network.prior_sd", &network.prior_sd, "The sd of the Gaussian prior on the weights.",
       positive},
      {"network.ensemble", &network.ensemble, "Networks to train from different seeds and average.",
       between(1, 64)},
      {"training.iterations", &training.iterations,
       "Steps of AMSGrad; the most, where it stops early.", between(1, 1e7)},
      {"training.learning_rate", &training.learning_rate, "AMSGrad's step size.", positive},
      {"training.clip_norm", &training.clip_norm, "The gradient's greatest norm.", positive},
      {"training.initial_noise_variance", &training.initial_noise_variance,
       "Where the noise's variance starts, in the mapped y.", positive},
      {"training.early_stopping", &training.early_stopping,
       "Choose the number of steps on blocks held out of the training data."},
      {"training.patience", &training.patience,
       "Steps without a better held-out score that end early stopping's search.", between(1, 1e7)},
      {"training.checkpoint_seconds", &training.checkpoint_seconds, "The time between checkpoints.",
       between(0, 1e7)},
      {"mixture.max_peaks", &options.mixture.max_peaks, "The most spectral peaks.", between(0, 32)},
      {"mixture.envelopes", &options.mixture.envelopes,
       "Whether amplitudes and the noise may vary along x."},
      {"evolutionary.networks", &options.evolutionary.networks,
       "Networks that learn a changing spectrum. They are weighed on held-out blocks.",
       between(1, 64)},
      {"evolutionary.order", &options.evolutionary.order,
       "The stages of each network's filter. 0: from the number of rows.",
       between(0, limits::kFilterOrder)},
      {"evolutionary.hidden", &options.evolutionary.hidden, "The width of each hidden layer.",
       between(1, 1024)},
      {"evolutionary.rank", &options.evolutionary.rank,
       "The number of outputs of u(t) and of f(ω).", between(1, 256)},
      {"evolutionary.harmonics", &options.evolutionary.harmonics,
       "The number of random harmonics, for time and for frequency.", between(1, 4096)},
      {"evolutionary.prior_sd", &options.evolutionary.prior_sd,
       "The sd of the Gaussian prior on the weights.", positive},
      {"evolutionary.learning_rate", &options.evolutionary.learning_rate,
       "AMSGrad's step size for these networks.", positive},
      {"evolutionary.patience", &options.evolutionary.patience,
       "Steps without a better held-out score that end a network's training.", between(1, 1e7)},
  };
  const std::vector<OptionKey> data = data_keys(options.data);
  keys.insert(std::ranges::find(keys, "grid.cutoff", &OptionKey::name), data.begin(), data.end());
  return keys;
}

}  // namespace loeve
