#include "cli/source.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"
#include "loeve/storage.hpp"

namespace loeve::cli {

void export_model(const Arguments& arguments, Console& console) {
  if (arguments.format != "torchscript" && arguments.format != "weights") {
    fail("--format is {}, but must be torchscript or weights", shown(arguments.format));
  }
  const Fit fit = open_run(arguments, console).fit.value();
  (arguments.format == "weights" ? export_weights : export_torchscript)(fit, arguments.out);
  console.note("wrote " + arguments.out);
}

}  // namespace loeve::cli
