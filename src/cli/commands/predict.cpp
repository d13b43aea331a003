#include "cli/jobs.hpp"
#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "data/collector.hpp"
#include "loeve/storage/storage.hpp"

namespace loeve::cli {
namespace {

void predict_each(const Source& source, const PredictionRequest& request,
                  const Arguments& arguments, Console& console) {
  const auto all_points = [&](const Source& from) {
    Collector collector;
    for_each_batch(arguments, from, SIZE_MAX / 8, console,
                   [&](const Dataset& batch) { collector.add(std::array{batch}); });
    return collector.take();
  };
  const Dataset listed = arguments.at.empty() ? Dataset() : all_points(source);
  const SeriesIndex index(listed);
  const std::map<std::string, std::filesystem::path> files(source.each.begin(), source.each.end());
  std::vector<std::string> names = listed.series_names;
  for (size_t i = 0; i < source.each.size() && listed.series.empty(); ++i)
    names.push_back(source.each[i].first);
  const auto answer = [&](size_t series, Monitor& /*named*/) {
    if (!files.contains(names[series])) fail("the run has no model of that name");
    const Fit fit = load(files.at(names[series]));
    const Dataset points = arguments.at.empty()    ? all_points(source_of(fit, {}))
                           : listed.series.empty() ? listed
                                                   : index.at(names[series]);
    return Answer{points, prediction_table(fit, points, request)};
  };
  answer_each(names, source.schema.series, answer, arguments, console, Communicator::alone());
}

}  // namespace

void predict(const Arguments& arguments, Console& console) {
  const PredictionRequest request = request_of(arguments);
  check_points(arguments);
  const Source source = open_run(arguments, console, /*takes_each=*/true);
  if (!source.each.empty()) return predict_each(source, request, arguments, console);
  const Fit& fit = source.fit.value();
  std::optional<TableWriter> writer;
  bool has_warned = false;
  for_each_batch(arguments, source, size_t{1} << 17, console, [&](const Dataset& points) {
    has_warned = has_warned || warn_of_far_points(fit, points, console);
    const NamedColumns table = prediction_table(fit, points, request);
    if (!writer) writer.emplace(arguments.out, table.names, grid_shape(arguments, source));
    writer->write(table.values, &points);
  });
  writer.value().finish();
}

}  // namespace loeve::cli
