#include "cli/answers.hpp"

#include <charconv>

#include "cli/messages.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"
#include "workflow/run/run_folder.hpp"

namespace loeve::cli {

namespace {

FrequencyBand band_in(const std::string& text) {
  const size_t colon = text.find(':');
  const auto end = [&](std::string_view part, double unset) {
    const auto [stop, error] = std::from_chars(part.begin(), part.end(), unset);
    if (colon == std::string::npos || stop != part.end())
      fail("--band is {}; write two frequencies, as in 40:60, of which either may be left out",
           shown(text));
    return unset;
  };
  return {end(text.substr(0, colon), 0), end(text.substr(colon + 1), HUGE_VAL)};
}

}  // namespace

PredictionRequest request_of(const Arguments& arguments) {
  PredictionRequest request{arguments.level, arguments.derivative, arguments.quantiles,
                            arguments.components};
  if (!arguments.band.empty()) request.band = band_in(arguments.band);
  request.checked_levels();
  Plot::check(arguments);
  return request;
}

void report_failures(const Failures& failures, const Arguments& arguments, Console& console) {
  if (failures.empty()) return;
  for (const auto& [name, cause] : failures) {
    if (arguments.ranks->is_leader())
      console.print(fmt::format("loeve: the series {} failed: {}", shown(name), with_flags(cause)));
  }
  throw SomeSeriesFailed();
}

void write_answers(const std::function<Failures(const jobs::Sink&)>& run, Plot plot,
                   const Arguments& arguments, Console& console) {
  std::optional<TableWriter> writer;
  bool is_alone = true;
  int64_t rows = 0;
  const auto write = [&](const jobs::Answer& answer) {
    // An array needs its length beforehand, which only a lone answer tells.
    if (!writer)
      writer.emplace(arguments.out, answer.columns.names,
                     std::vector<int64_t>(is_alone ? 1 : 0, rows));
    if (arguments.events) writer->name_first_column({Event::kNames.begin(), Event::kNames.end()});
    writer->write(answer.columns.values, &answer.points);
  };
  // Each series has parts of its own, so the columns are known only at the end. So is the
  // length of an answer that comes in stretches.
  std::vector<jobs::Answer> held;
  const Failures failures = run([&](const std::string& name, const jobs::Answer& answer) {
    console.clear_bar();
    is_alone = name.empty();
    rows += answer.columns.values.size(0);
    plot.add(name, answer);
    arguments.components || (answer.is_part && lower(arguments.out).ends_with(".npy"))
        ? held.push_back(answer)
        : write(answer);
  });
  jobs::share_columns(held);
  std::ranges::for_each(held, write);
  if (writer) writer->finish();
  plot.write(console);
  report_failures(failures, arguments, console);
}

void train_and_answer(const Arguments& arguments, Console& console, const jobs::Job& job,
                      const std::function<void(Reading&)>& amend) {
  Options options = arguments.training_options(arguments.run);
  options.out = arguments.run;
  console.set_quiet(options.quiet || !arguments.ranks->is_leader());
  Reading reading = read_for_training(options, {.keeps_blanks = true}, console, *arguments.ranks);
  if (amend) amend(reading);
  if (!options.out.empty()) Console::catch_signals();
  write_answers(
      [&](const jobs::Sink& sink) {
        return jobs::run(job, reading, options, sink, console, *arguments.ranks);
      },
      Plot(arguments, rows_by_name(reading.data)), arguments, console);
}

}  // namespace loeve::cli
