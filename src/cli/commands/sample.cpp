#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "fit/model.hpp"
#include "loeve/jobs.hpp"
#include "loeve/storage.hpp"

namespace loeve::cli {

namespace {

/// Each series is drawn at the points that name it, or at all of them if they name none.
void sample_each(const Source& source, const SampleOptions& options, const Arguments& arguments,
                 TableWriter& writer, Console& console) {
  const Dataset listed = arguments.at.empty() ? Dataset() : all_points(arguments, source, console);
  const SeriesIndex index(listed);
  for (const std::string& name : listed.series_names) {
    if (std::ranges::count(source.each, name, &SeriesFiles::value_type::first) == 0)
      fail("the run has no model of the series {}; leave out its points", shown(name));
  }
  std::vector<SeriesPoints> all;
  for (const auto& [name, file] : source.each) {
    const Fit fit = load(file);
    const Dataset points =
        arguments.at.empty()
            ? all_points(arguments, source_of(fit, {}), console)
            : fit.model().in_own_time(listed.series.empty() ? listed : index.at(name));
    if (points.size() > 0) all.push_back({name, fit, points});
  }
  for (size_t s = 0; const Tensor& paths : sample_together(all, options)) {
    Dataset& points = all[s].points;
    points.series.resize(points.size());
    points.series_names = {all[s++].name};
    points.schema.series = source.schema.series;
    writer.write(paths, &points);
  }
  writer.finish();
}

}  // namespace

void sample(const Arguments& arguments, Console& console) {
  check_sample_count(arguments.count);
  if (arguments.seed < 0) fail("--seed is {}, but must be at least 0", arguments.seed);
  check_points(arguments);
  const Source source = open_source(arguments, console, /*takes_each=*/true);
  std::vector<std::string> names;
  for (int64_t i = 1; i <= arguments.count; ++i) {
    const bool is_complex = source.known.size() == 1 && source.known[0].is_complex();
    names.push_back(fmt::format("sample_{}{}", i, is_complex ? "_re" : ""));
    if (is_complex) names.push_back(fmt::format("sample_{}_im", i));
  }
  TableWriter writer(arguments.out, names,
                     source.each.empty() ? grid_shape(arguments, source) : std::vector<int64_t>());
  const SampleOptions options{arguments.count, static_cast<uint64_t>(arguments.seed),
                              arguments.prior, arguments.observed};
  if (!source.each.empty()) return sample_each(source, options, arguments, writer, console);
  if (arguments.observed && !source.fit)
    fail("--observed needs a trained model, since a known kernel has no noise");
  const auto inputs = std::ssize(source.schema.x);
  // A field's weights are drawn anew for each batch, so its batches are larger.
  const size_t batch = std::clamp<int64_t>((int64_t{1} << 23) / options.count, 8,
                                           int64_t{1} << (inputs > 1 ? 20 : 18));
  for_each_batch(arguments, source, batch, console, [&](const Dataset& points) {
    const Tensor x = to_tensor(points.x);
    writer.write(
        source.fit ? source.fit->sample(points, options)
        : inputs == 1
            ? source.known[0].sample(x, options.count, options.seed)
            : KnownField(source.known).sample(x.view({-1, inputs}), options.count, options.seed),
        &points);
  });
  writer.finish();
}

}  // namespace loeve::cli
