#include "cli/answers.hpp"
#include "cli/source.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve::cli {

void anomalies(const Arguments& arguments, Console& console) {
  const double level = request_of(arguments).level;
  if (arguments.events && (!arguments.plot.empty() || lower(arguments.out).ends_with(".npy") ||
                           lower(arguments.out).ends_with(".wav")))
    fail("--events gives a table of words; write it as CSV, and draw the rows without that flag");
  if (!arguments.names_run())
    return train_and_answer(
        arguments, console,
        arguments.events ? jobs::events(/*are_new=*/false) : jobs::anomalies(level));
  check_not_training(arguments);
  if (arguments.files.empty()) fail("a run scores new rows; give them with --data FILE");
  const Source source = open_run(arguments, console, /*takes_each=*/true);
  const Dataset rows = read_observations(source, arguments.files, console);
  const jobs::Job job = arguments.events ? jobs::events(/*are_new=*/true) : jobs::watch(level);
  write_answers(
      [&](const jobs::Sink& sink) {
        if (!source.each.empty())
          return jobs::run(job, source.each, source.schema.series, rows, sink, console);
        sink("", jobs::run(job, source.fit.value(), rows, console));
        return Failures();
      },
      Plot(arguments, rows_by_name(rows)), arguments, console);
}

}  // namespace loeve::cli
