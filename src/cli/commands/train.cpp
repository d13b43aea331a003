#include <fmt/format.h>

#include "cli/commands.hpp"
#include "core/json.hpp"
#include "run/run_folder.hpp"
#include "storage/file_names.hpp"

namespace loeve::cli {
namespace {

namespace fs = std::filesystem;

std::string digest(const Json& summary, const fs::path& folder) {
  std::string text = fmt::format("model       {}, on {} rows", summary.value("model", ""),
                                 summary.value("rows", int64_t{0}));
  if (summary["candidates"].size() > 1)
    text += "; the heaviest candidate is " + summary.value("winner", "");
  if (summary.contains("validation")) {
    text += fmt::format("\nvalidation  the 95 % band covers {:.0f} % of held-out blocks",
                        100 * summary["validation"].value("coverage", 0.0));
  }
  if (const Json outliers = summary.value("outliers", Json::array()); !outliers.empty()) {
    text += fmt::format(
        "\noutliers    a row lies {:.0f} sds from its prediction; the report lists the worst",
        std::abs(outliers[0].value("sds", 0.0)));
  }
  if (summary.contains("test")) {
    const Json& scores = summary["test"]["standardised"];
    text += fmt::format(
        "\ntest        {} points, standardised: joint NLPD {:.2f}, NLPD {:.2f}, MAE {:.3f}; the 95 "
        "% band covers {:.0f} %",
        summary["test"].value("rows", 0), scores.value("joint_nlpd", 0.0),
        scores.value("nlpd", 0.0), scores.value("mae", 0.0), 100 * scores.value("coverage", 0.0));
  }
  return text + fmt::format("\nreport      {}\n", (folder / run_file::kReport).string());
}

}  // namespace

void train(const Arguments& arguments, Console& console) {
  // A resumed run knows its own settings.
  const fs::path saved = fs::path(arguments.out) / run_file::kConfig;
  std::error_code error;
  const bool recalls = arguments.resume && arguments.source.empty() && exists(saved, error);
  const std::string config = recalls ? saved.string() : arguments.source;
  Options options = arguments.applied_to(config.empty() ? Options() : Options::from_file(config));
  if (!arguments.out.empty()) options.out = arguments.out;
  options.resume = options.resume || arguments.resume;
  options.quiet = options.quiet || arguments.quiet;
  console.set_quiet(options.quiet);
  Console::catch_signals();
  const std::optional<Fit> fit = train_run(options, console, *arguments.ranks);
  console.clear_bar();
  if (fit && !options.quiet) write_result("", digest(Json::parse(fit->summary()), options.out));
}

}  // namespace loeve::cli
