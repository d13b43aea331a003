#include "cli/answers.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/calendar/clock.hpp"
#include "data/calendar/dates.hpp"
#include "data/readers/text/numbers.hpp"
#include "workflow/run/run_folder.hpp"

namespace loeve::cli {

namespace {

Origins origins_of(const Arguments& arguments, const Dataset& data, const Options& options) {
  Origins origins(arguments.origins);
  origins.every = arguments.every;
  const Input& input = data.schema.x[0];
  for (const std::string& text : arguments.placed_origins) {
    const auto date = input.is_date ? parse_date(text, DateOrder::kYearFirst) : std::nullopt;
    const std::optional<double> x = date            ? date->seconds
                                    : input.is_date ? std::nullopt
                                                    : parse_number(text, '.');
    if (!x)
      fail("--origin is {}, but must be {}", shown(text),
           input.is_date ? "a date such as 2024-06-30" : "a number");
    // A date without an offset is on the data's own clock.
    const bool is_local = date && input.is_zoned && !date->is_zoned;
    origins.at.push_back(
        is_local
            ? number(Clock(Zone::of(data, options.timezone)).to_dates(at::full({1}, *x, kReal)))
            : *x);
  }
  return origins;
}

}  // namespace

void backtest(const Arguments& arguments, Console& console) {
  Options options = arguments.training_options("");
  options.out.clear();
  options.data.holdout.clear();
  Plot::check(arguments);
  const Reading reading =
      read_for_training(options, {.keeps_blanks = true}, console, *arguments.ranks);
  Plot plot(arguments, rows_by_name(reading.data));
  Json all = Json::object();
  std::optional<TableWriter> writer;
  const Failures failures = jobs::run(
      jobs::backtest(arguments.ahead.value(), origins_of(arguments, reading.data, options)),
      reading, options,
      [&](const std::string& name, const jobs::Answer& answer) {
        (options.data.each.empty() ? all : all[name]) = answer.scores;
        plot.add(name, {.scores = answer.scores});
        if (arguments.forecasts.empty()) return;
        if (!writer) writer.emplace(arguments.forecasts, answer.columns.names);
        writer->write(answer.columns.values, &answer.points);
      },
      console, *arguments.ranks);
  console.clear_bar();
  if (writer) writer->finish();
  if (arguments.ranks->is_leader()) write_result(arguments.out, to_text(all, 2) + "\n");
  plot.write(console);
  report_failures(failures, arguments, console);
}

}  // namespace loeve::cli
