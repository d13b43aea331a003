#include "cli/answers.hpp"
#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"
#include "fit/spectral_view.hpp"
#include "fit/spectrogram.hpp"
#include "models/known/known_process.hpp"
#include "workflow/report/spectrum_figures.hpp"
#include "workflow/run/run_folder.hpp"

namespace loeve::cli {
namespace {

constexpr int64_t kTimesByDefault = 200;
constexpr size_t kTimesAtOnce = 512;
/// A stretch of a long recording has only a few of the times.
constexpr size_t kStretchesAtOnce = 4;

bool names_points(const Arguments& arguments) {
  return !arguments.at.empty() || !arguments.grid.empty() || arguments.ahead;
}

/// A run or a known kernel, or else the model that the data are trained to.
Source source_for(Arguments arguments, Console& console) {
  if (arguments.files.empty()) {
    if (arguments.source.empty())
      fail("there is nothing to take a spectrum of; give a run folder, or --data");
    // Of a trained model, --y names a channel.
    const auto y =
        std::ranges::find(arguments.keys, "data.y", [](const auto& key) { return key.first; });
    if (y != arguments.keys.end()) arguments.channel = Json::parse(y->second);
    std::erase_if(arguments.keys, [](const auto& key) { return key.first == "data.y"; });
    for (const auto& [key, value] : arguments.keys) {
      if (!key.starts_with("data.") && key != "threads")
        fail("`{}` is for training; leave it out, or give --data in place of {}", key,
             shown(arguments.source));
    }
    return open_one_output(arguments, console);
  }
  Options options = arguments.training_options(arguments.run);
  options.out = arguments.run;
  if (!options.data.each.empty())
    fail(
        "`spectrum` takes one series; train with --each, and give it a model from the run's folder "
        "`series`");
  if (!options.out.empty()) Console::catch_signals();
  std::optional<Fit> fit;
  const auto keep = [&](const jobs::Series& series) {
    fit = series.model({.only_within = !names_points(arguments)});
    return jobs::Answer();
  };
  jobs::run(
      keep, read_for_training(options, {}, console, *arguments.ranks), options,
      [](const std::string& /*name*/, const jobs::Answer& /*answer*/) {}, console);
  return source_of(fit.value(), {});
}

/// Evenly spaced across the data.
Dataset usual_points(const Model& model) {
  return model.answered(
      {.x = to_vector(model.scaling.points_to_user(span_points(model, kTimesByDefault))),
       .schema = {.x = model.schema.x}});
}

void write_over_time(const Source& source, const SpectrumOptions& options,
                     const Arguments& arguments, Console& console) {
  const Fit& fit = source.fit.value();
  TableWriter writer(arguments.out,
                     arguments.peak
                         ? std::vector<std::string>{"frequency", "lower", "upper"}
                         : std::vector<std::string>{"frequency", "density", "lower", "upper"});
  const auto write = [&](const Dataset& points) {
    if (arguments.peak) {
      const auto [frequency, lower, upper] = fit.peak(points, options);
      return writer.write(at::stack({frequency, lower, upper}, 1), &points);
    }
    const auto [frequencies, density, lower, upper] = fit.spectrogram_band(points, options);
    const Tensor rows = at::arange(density.size(0)).repeat_interleave(frequencies.size(0));
    const Dataset repeated = rows_at(points, to_vector<int64_t>(rows));
    writer.write(
        at::stack({frequencies.expand_as(density), density, lower, upper}, 2).view({-1, 4}),
        &repeated);
  };
  if (names_points(arguments)) {
    for_each_batch(arguments, source, kTimesAtOnce, console, write);
  } else {
    Dataset rest = usual_points(fit.model());
    const std::vector<double> ends = fit.model().stretch_ends();
    for (size_t i = 0; i < ends.size(); i += kStretchesAtOnce) {
      console.progress("learning the spectrum", static_cast<int64_t>(i), std::ssize(ends),
                       std::nan(""));
      const Dataset some = take_rows(rest, [&](size_t row) { return rest.x[row] < ends[i]; });
      if (some.size() > 0) write(some);
    }
    console.clear_bar();
    if (rest.size() > 0) write(rest);
  }
  writer.finish();
}

/// It shows the whole of the data, whatever points the table has.
void draw(const Fit& fit, const SpectrumOptions& options, const Arguments& arguments) {
  const Model& model = fit.model();
  if (!model.schema.channels.empty()) fit.ensemble("a figure of its spectrum");
  const Dataset points = usual_points(model);
  const Tensor x = to_tensor(points.x);
  std::vector<Figure> figures;
  if (arguments.over_time)
    figures.push_back(spectrogram_figure(
        model, x, fit.spectrogram_band(points, {options.observed, std::nullopt})));
  figures.push_back(arguments.peak
                        ? peak_figure(model, x, fit.peak(points, options), arguments.level)
                        : mean_spectrum_figure(model, fit.psd(options), arguments.level));
  for (Figure& figure : figures) figure.is_wide = true;
  write_file(arguments.plot, draw_svg(figures));
}

/// Writes the spectrum over time or its mean, each with its band.
void write_with_band(const Source& source, const Arguments& arguments, Console& console) {
  if (!source.fit)
    fail("--over-time and --mean need a trained model; give a run folder, or --data");
  const SpectrumOptions options{arguments.observed, arguments.level};
  if (arguments.over_time) {
    source.fit->model().need_one_input("spectrum over time");
    write_over_time(source, options, arguments, console);
  } else {
    const auto [frequencies, density, lower, upper] = source.fit->psd(options);
    TableWriter writer(arguments.out, {"frequency", "density", "lower", "upper"});
    writer.write(at::stack({frequencies, density, lower, upper}, 1));
    writer.finish();
  }
  if (!arguments.plot.empty()) draw(*source.fit, options, arguments);
}

/// Before any time is spent on training.
void check_flags(const Arguments& arguments) {
  request_of(arguments);
  if (arguments.mean && arguments.over_time)
    fail("--mean and --over-time are two tables; give one");
  if (!arguments.over_time && (arguments.peak || names_points(arguments)))
    fail("points and --peak go with --over-time; add it, or leave them out");
  if (!arguments.mean && !arguments.over_time && (arguments.observed || !arguments.plot.empty()))
    fail("--observed and --plot go with --mean or --over-time; add one of those");
}

/// The rows of `spectrum` near the diagonal, for positive frequencies.
Tensor band_rows(const Ensemble& model) {
  const Scaling& scaling = model.scaling;
  const DensityBand band = density_band(model, -scaling.x.centre / scaling.x.unit);
  const double cycle = 2 * kPi * scaling.x.unit;
  const Tensor half = band.offsets.unsqueeze(1) / 2;
  const Tensor values = band.values * std::pow(cycle * scaling.y.unit, 2);
  return at::stack({(band.frequencies + half) / cycle, (band.frequencies - half) / cycle,
                    at::real(values), at::imag(values)},
                   2)
      .transpose(0, 1)
      .reshape({-1, 4});
}

/// A row for each pair of channels, once, and each frequency.
void write_coherence(const Fit& fit, const Arguments& arguments) {
  const auto [frequencies, coherence, delay] = fit.cross_spectrum();
  const std::vector<std::string>& names = fit.schema().channels;
  std::string text = "channel,other,frequency,coherence,delay\n";
  for (int64_t i = 0; i < std::ssize(names); ++i) {
    for (int64_t j = i + 1; j < std::ssize(names); ++j) {
      const std::vector<double> rows =
          to_vector(at::stack({frequencies, coherence[i][j], delay[i][j]}, 1));
      for (size_t at = 0; at < rows.size(); at += 3)
        text += fmt::format("{},{},{},{},{}\n", csv_cell(names[i]), csv_cell(names[j]), rows[at],
                            rows[at + 1], rows[at + 2]);
    }
  }
  write_result(arguments.out, text);
}

}  // namespace

void spectrum(const Arguments& arguments, Console& console) {
  check_flags(arguments);
  const Source source = source_for(arguments, console);
  if (arguments.over_time || arguments.mean) return write_with_band(source, arguments, console);
  if (!source.schema.channels.empty()) return write_coherence(source.fit.value(), arguments);
  if (source.known.size() > 1)
    fail("a product has a spectrum for each axis; give a config with one of them");
  const auto unit = [&](size_t a) {
    const Input& input = source.schema.x[std::min(a, source.schema.x.size() - 1)];
    return "_cycles_per_" + (input.is_date ? "second" : input.name);
  };
  TableWriter writer(arguments.out, {"frequency_1" + unit(0), "frequency_2" + unit(1), "density_re",
                                     "density_im"});
  if (source.fit &&
      has_banded_density(source.fit->ensemble("this table, though --mean and --over-time work"))) {
    writer.write(band_rows(source.fit->ensemble()));
    return writer.finish();
  }
  const auto [frequencies, values] =
      source.fit ? source.fit->spectrum(console)
                 : in_user_units(source.known[0].grid(), source.known[0].process().masses(), {});
  const auto write = [&](const Tensor& first, const Tensor& second, const Tensor& density) {
    writer.write(
        at::stack({first.expand_as(second), second, at::real(density), at::imag(density)}, 1));
  };
  if (values.dim() == 1) write(frequencies, frequencies, values);
  const Tensor axes = frequencies.expand({2, -1});
  for (int64_t row = 0; values.dim() == 2 && row < values.size(0); ++row)
    write(axes[0][row], axes[1], values[row]);
  writer.finish();
}

}  // namespace loeve::cli
