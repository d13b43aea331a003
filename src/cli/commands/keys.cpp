#include "cli/commands.hpp"
#include "data/config/config.hpp"
#include "data/config/families.hpp"

namespace loeve::cli {

void keys(const Arguments& arguments, Console& /*console*/) {
  write_result(arguments.out, arguments.schema   ? to_text(config_schema(), 2) + "\n"
                              : arguments.models ? family_reference()
                                                 : config_reference());
}

}  // namespace loeve::cli
