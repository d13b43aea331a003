#include "cli/answers.hpp"
#include "cli/source.hpp"
#include "core/fail.hpp"
#include "core/files.hpp"
#include "fit/ensemble.hpp"
#include "loeve/jobs.hpp"
#include "workflow/run/run_folder.hpp"
#include "workflow/storage/model_file.hpp"

namespace loeve::cli {

namespace {

/// A series without new rows, or whose rows are refused, keeps its model.
void update_each(const Source& source, const Dataset& rows, const Arguments& arguments,
                 Console& console) {
  check_folder_is_free({.out = arguments.out});
  std::vector<std::pair<std::string, std::string>> models;
  std::map<std::string, size_t> places;
  for (const auto& [name, file] : source.each) {
    places[name] = models.size();
    models.emplace_back(name, read_file(file));
  }
  const SeriesIndex index(rows);
  const auto work = [&](size_t series, Monitor& named) {
    const std::string& name = index.names()[series];
    if (!places.contains(name)) fail("the run has no model of that name; train again to add it");
    const Fit fit = decode_model(models[places.at(name)].second, name);
    return encode_model((arguments.refit ? refit : loeve::update)(
        fit, fit.model().in_own_time(index.at(name)), named));
  };
  const Failures failures = for_each_series(
      index.names(), work,
      [&](size_t series, const std::string& bytes) {
        models[places.at(index.names()[series])].second = bytes;
      },
      console);
  write_each_run(models, source.schema.series, arguments.out);
  report_failures(failures, arguments, console);
}

}  // namespace

void update(const Arguments& arguments, Console& console) {
  const Source source = open_run(arguments, console, /*takes_each=*/true);
  const Dataset rows = read_observations(source, arguments.files, console);
  if (!source.each.empty()) return update_each(source, rows, arguments, console);
  const Fit fit = (arguments.refit ? refit : loeve::update)(source.fit.value(), rows, console);
  write_run(fit, arguments.out, !arguments.no_report, console);
  console.note(
      fmt::format("wrote {}, with {} rows", arguments.out, fit.model().record.summary.rows));
}

}  // namespace loeve::cli
