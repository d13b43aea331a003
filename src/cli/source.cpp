#include "cli/source.hpp"

#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "data/readers/reading.hpp"
#include "fit/ensemble.hpp"
#include "loeve/storage.hpp"
#include "models/known/known_config.hpp"
#include "workflow/run/run_folder.hpp"
#include "workflow/storage/file_names.hpp"

namespace loeve::cli {

DataOptions reading_like(const DataOptions& data) {
  return {.missing = data.missing, .date_order = data.date_order, .accounting = data.accounting};
}

Source source_of(const Fit& fit, const Arguments& arguments) {
  const Json trained = fit.model().config.value("data", Json::object());
  DataOptions data;
  data.missing = trained.value("missing", data.missing);
  data.date_order = trained.value("date_order", "");
  data.accounting = trained.value("accounting", false);
  return {fit, {}, fit.schema(), arguments.applied_to({.data = data}).data};
}

Source open_run(const Arguments& arguments, Console& console, bool takes_each) {
  const auto each = takes_each ? series_of_run(arguments.source) : decltype(Source::each)();
  Source source = source_of(
      load(each.empty() ? std::filesystem::path(arguments.source) : each[0].second), arguments);
  source.each = each;
  if (!each.empty())
    source.schema.series =
        Json::parse(read_file(std::filesystem::path(arguments.source) / run_file::kMetrics))
            .at("each");
  if (!arguments.given.empty())
    source.fit = source.fit->given(read_observations(source, {arguments.given}, console), console);
  return source;
}

Source open_source(const Arguments& arguments, Console& console, bool takes_each) {
  const std::filesystem::path path = arguments.source;
  if (arguments.names_run()) {
    if (!arguments.assignments.empty())
      fail("--set changes a config, but {} is a trained model; leave it out",
           shown(arguments.source));
    return open_run(arguments, console, takes_each);
  }
  const Options options = arguments.applied_to(Options::from_file(path));
  if (options.kernel.empty())
    fail("{} has no \"kernel\"; give a run folder, or a config such as configs/lsk.json",
         arguments.source);
  if (!arguments.given.empty())
    fail("--given needs a trained model; condition this kernel on data with `loeve train`");
  const std::vector<KnownKernel> axes = known_axes_from_config(options.kernel, console);
  for (const KnownKernel& known : axes) {
    const std::string errors =
        std::isnan(known.truncation_error())
            ? ""
            : fmt::format("; estimated errors: truncation {:.1e}, aliasing {:.1e}",
                          known.truncation_error(), known.aliasing_error());
    console.note(fmt::format("{} process on {} features, cutoff {:.5g}, spacing {:.5g}, rank {}{}",
                             known.is_complex() ? "complex" : "real", known.grid().size(),
                             known.grid().cutoff, known.grid().spacing(), known.rank(), errors));
  }
  return {std::nullopt, axes, points({}, axes.size()).schema, arguments.applied_to({}).data};
}

void check_not_training(const Arguments& arguments) {
  const auto is_setting = [](const auto& key) {
    return !key.first.starts_with("data.") && key.first != "threads";
  };
  if (!arguments.run.empty() || !arguments.assignments.empty() ||
      std::ranges::any_of(arguments.keys, is_setting) ||
      std::ranges::any_of(arguments.lists, [&](const auto& list) {
        return is_setting(list) && !list.second.empty();
      }))
    fail("{} is trained already; leave out the flags of training, such as --model and --run",
         shown(arguments.source));
}

Source open_one_output(const Arguments& arguments, Console& console) {
  Source source = open_source(arguments, console);
  if (arguments.channel.empty()) return source;
  if (!source.fit)
    fail("--y names a channel of a trained model, and a known kernel has none; leave it out");
  return source_of(source.fit->channel(arguments.channel), arguments);
}

Dataset read_observations(const Source& source, const std::vector<std::string>& files,
                          Console& console) {
  DataOptions options = source.reading;
  options.files = files;
  // Training may have joined its time from several columns, and these files are like its own.
  if (options.time.empty() && options.x.empty() && source.fit)
    options.time =
        source.fit->model().config.value("data", Json::object()).value("time", options.time);
  Dataset rows = read_files(options, {&source.schema, true}, SIZE_MAX, console).data;
  return source.fit && source.each.empty() ? source.fit->model().in_own_time(std::move(rows))
                                           : rows;
}

}  // namespace loeve::cli
