#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"
#include "fit/spectral_view.hpp"
#include "fit/spectrogram.hpp"
#include "models/known/known_process.hpp"

namespace loeve::cli {
namespace {

constexpr int64_t kTimesByDefault = 200;
constexpr size_t kTimesAtOnce = 512;

bool names_points(const Arguments& arguments) {
  return !arguments.at.empty() || !arguments.grid.empty() || arguments.ahead;
}

void write_over_time(const Source& source, const Arguments& arguments, Console& console) {
  if (!source.fit) fail("--over-time needs a trained model; give a run folder or a model file");
  const Model& model = source.fit->model();
  model.need_one_input("spectrum over time");
  TableWriter writer(arguments.out, {"frequency", "density"});
  const auto write = [&](const Dataset& points) {
    const auto [frequencies, density] = source.fit->spectrogram(points);
    const Tensor rows = at::arange(density.size(0)).repeat_interleave(frequencies.size(0));
    const Dataset repeated = rows_at(points, to_vector<int64_t>(rows));
    writer.write(at::stack({frequencies.expand_as(density), density}, 2).view({-1, 2}), &repeated);
  };
  if (names_points(arguments)) {
    for_each_batch(arguments, source, kTimesAtOnce, console, write);
  } else {
    const Tensor x = at::linspace(model.x_min, model.x_max, kTimesByDefault, kReal);
    write(model.answered(
        {.x = to_vector(model.scaling.points_to_user(x)), .schema = {.x = model.schema.x}}));
  }
  writer.finish();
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
  const Source source = open_one_output(arguments, console);
  if (arguments.over_time) return write_over_time(source, arguments, console);
  if (names_points(arguments)) fail("points go with --over-time; add it, or leave them out");
  if (!source.schema.channels.empty()) return write_coherence(source.fit.value(), arguments);
  if (source.known.size() > 1)
    fail("a product has a spectrum for each axis; give a config with one of them");
  const auto unit = [&](size_t a) {
    const Input& input = source.schema.x[std::min(a, source.schema.x.size() - 1)];
    return "_cycles_per_" + (input.is_date ? "second" : input.name);
  };
  TableWriter writer(arguments.out, {"frequency_1" + unit(0), "frequency_2" + unit(1), "density_re",
                                     "density_im"});
  if (source.fit && has_banded_density(source.fit->ensemble())) {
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
