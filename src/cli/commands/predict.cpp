#include "cli/answers.hpp"
#include "cli/points.hpp"
#include "cli/table_writer.hpp"
#include "loeve/storage.hpp"

namespace loeve::cli {
namespace {

void predict_each(const Source& source, const PredictionRequest& request,
                  const Arguments& arguments, Console& console) {
  jobs::Where where;
  if (arguments.at.empty())
    where.points = [&](const Fit& fit) {
      return all_points(arguments, source_of(fit, {}), console);
    };
  const Dataset listed = where.points ? Dataset() : all_points(arguments, source, console);
  const auto rows_of = [&](const std::string& name) {
    return rows_by_name(
        load(std::ranges::find(source.each, name, &SeriesFiles::value_type::first)->second))("");
  };
  write_answers(
      [&](const jobs::Sink& sink) {
        return jobs::run(jobs::forecast(where, request), source.each, source.schema.series, listed,
                         sink, console);
      },
      Plot(arguments, rows_of), arguments, console);
}

}  // namespace

void predict(const Arguments& arguments, Console& console) {
  const PredictionRequest request = request_of(arguments);
  check_points(arguments);
  const Source source = open_run(arguments, console, /*takes_each=*/true);
  if (!source.each.empty()) return predict_each(source, request, arguments, console);
  const Fit& fit = source.fit.value();
  std::optional<TableWriter> writer;
  Plot plot(arguments, rows_by_name(fit));
  bool has_warned = false;
  for_each_batch(arguments, source, size_t{1} << 17, console, [&](const Dataset& points) {
    has_warned = has_warned || warn_of_unknown_ground(fit, points, console);
    const NamedColumns table = prediction_table(fit, points, request);
    if (!writer) writer.emplace(arguments.out, table.names, grid_shape(arguments, source));
    writer->write(table.values, &points);
    plot.add("", {points, table});
  });
  writer.value().finish();
  plot.write(console);
}

}  // namespace loeve::cli
