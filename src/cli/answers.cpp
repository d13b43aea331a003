#include "cli/answers.hpp"

#include "cli/messages.hpp"
#include "cli/table_writer.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"
#include "run/run_folder.hpp"

namespace loeve::cli {

PredictionRequest request_of(const Arguments& arguments) {
  PredictionRequest request{arguments.level, arguments.derivative, arguments.quantiles,
                            arguments.components};
  request.checked_levels();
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

void check_fits_one_table(const PredictionRequest& request) {
  if (request.components)
    fail(
        "each series has components of its own, which do not fit one table; ask for them from one "
        "model file");
}

void write_answers(const std::function<Failures(const jobs::Sink&)>& run,
                   const Arguments& arguments, Console& console) {
  std::optional<TableWriter> writer;
  const Failures failures = run([&](const std::string& name, const jobs::Answer& answer) {
    console.clear_bar();
    // An array needs its length beforehand, which only a lone answer tells.
    if (!writer)
      writer.emplace(arguments.out, answer.columns.names,
                     std::vector<int64_t>(name.empty() ? 1 : 0, answer.columns.values.size(0)));
    writer->write(answer.columns.values, &answer.points);
  });
  if (writer) writer->finish();
  report_failures(failures, arguments, console);
}

void train_and_answer(const Arguments& arguments, Console& console, const jobs::Job& job) {
  Options options = arguments.training_options(arguments.run);
  options.out = arguments.run;
  console.set_quiet(options.quiet || !arguments.ranks->is_leader());
  if (!options.data.each.empty()) check_fits_one_table(request_of(arguments));
  const Reading reading =
      read_for_training(options, {.keeps_blanks = true}, console, *arguments.ranks);
  if (!options.out.empty()) Console::catch_signals();
  write_answers(
      [&](const jobs::Sink& sink) {
        return jobs::run(job, reading, options, sink, console, *arguments.ranks);
      },
      arguments, console);
}

}  // namespace loeve::cli
