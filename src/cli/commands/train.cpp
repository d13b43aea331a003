#include "cli/answers.hpp"
#include "core/fail.hpp"
#include "workflow/report/findings.hpp"
#include "workflow/run/run_folder.hpp"
#include "workflow/storage/file_names.hpp"

namespace loeve::cli {

void train(const Arguments& arguments, Console& console) {
  const Options options = arguments.training_options(arguments.out);
  if (options.out.empty()) fail("no run folder was named; pass --out FOLDER");
  console.set_quiet(options.quiet || !arguments.ranks->is_leader());
  const Reading reading = read_for_training(options, {}, console, *arguments.ranks);
  // Until now there was no work to save.
  Console::catch_signals();
  if (!options.data.each.empty())
    return report_failures(train_each_run(options, reading, console, *arguments.ranks), arguments,
                           console);

  const std::optional<Fit> fit = train_run(options, reading, console, *arguments.ranks);
  console.clear_bar();
  if (!fit || options.quiet) return;
  const Model& model = fit->model();
  const Findings findings = findings_of(model);
  std::string text = fmt::format("{}\n{}\n", findings.found, findings.accuracy);
  if (const std::optional<Metrics>& test = model.record.summary.test) {
    text += fmt::format(
        "On those {} points, standardised: joint NLPD {:.2f}, NLPD {:.2f}, MAE {:.3f}.\n",
        test->rows, test->standardised.joint_nlpd, test->standardised.nlpd, test->standardised.mae);
  }
  if (options.report)
    text += fmt::format("The report is {}.\n",
                        (std::filesystem::path(options.out) / run_file::kReport).string());
  write_result("", text);
}

}  // namespace loeve::cli
