#include "data/readers/row_source.hpp"
#include "data/readers/zip_archive.hpp"
#include "loeve/error.hpp"

// Random bytes never pass a zip file's checksums, so here they are zipped first. Form feeds part
// each name from its contents, and those from the next name.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string_view rest(reinterpret_cast<const char*>(data), size);
  const auto next = [&] {
    const std::string_view piece = rest.substr(0, rest.find('\f'));
    rest.remove_prefix(std::min(rest.size(), piece.size() + 1));
    return std::string(piece);
  };
  std::map<std::string, std::string> parts = {{"first", "a"}};
  while (!rest.empty()) {
    const std::string name = next();
    if (const std::string contents = next(); !name.empty() && name.find('\0') == std::string::npos)
      parts[name] = contents;
  }
  try {
    loeve::open_rows(loeve::bytes_of(loeve::zipped({parts.begin(), parts.end()})), "file", {})
        ->next();
  } catch (const loeve::InputError&) {
    return 0;
  }
  return 0;
}
