#include "cli/messages.hpp"

namespace loeve::cli {

std::map<std::string, std::string>& flags_of_keys() {
  static std::map<std::string, std::string> flags = {
      {"out", "--out"},       {"data.files", "--data"},    {"data.missing", "--missing"},
      {"resume", "--resume"}, {"refit", "--refit"},        {"derivative", "--derivative"},
      {"level", "--level"},   {"quantiles", "--quantiles"}};
  return flags;
}

std::string with_flags(std::string message) {
  for (const auto& [key, flag] : flags_of_keys()) {
    for (size_t at = 0; (at = message.find("`" + key, at)) != std::string::npos; ++at) {
      const size_t after = at + 1 + key.size();
      const size_t end = message.find('`', after);
      if (end == std::string::npos || (end > after && message[after] != '=')) continue;
      message.replace(
          at, end + 1 - at,
          end == after ? flag : flag + " " + message.substr(after + 1, end - after - 1));
    }
  }
  return message;
}

}  // namespace loeve::cli
