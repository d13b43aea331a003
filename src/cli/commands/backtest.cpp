#include "cli/answers.hpp"
#include "workflow/run/run_folder.hpp"

namespace loeve::cli {

void backtest(const Arguments& arguments, Console& console) {
  Options options = arguments.training_options("");
  options.out.clear();
  options.data.holdout.clear();
  Plot::check(arguments);
  const Reading reading =
      read_for_training(options, {.keeps_blanks = true}, console, *arguments.ranks);
  Plot plot(arguments, rows_by_name(reading.data));
  Json all = Json::object();
  const Failures failures = jobs::run(
      jobs::backtest(arguments.ahead.value(), arguments.origins), reading, options,
      [&](const std::string& name, const jobs::Answer& answer) {
        (options.data.each.empty() ? all : all[name]) = answer.scores;
        plot.add(name, {.scores = answer.scores});
      },
      console, *arguments.ranks);
  console.clear_bar();
  if (arguments.ranks->is_leader()) write_result(arguments.out, to_text(all, 2) + "\n");
  plot.write(console);
  report_failures(failures, arguments, console);
}

}  // namespace loeve::cli
