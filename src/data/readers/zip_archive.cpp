#include "data/readers/zip_archive.hpp"

#include <expat.h>
#include <zip.h>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

/// No format that is read here nests half as deep.
constexpr size_t kDeepestElement = 64;

struct XmlWalk {
  XML_Parser parser;
  const std::function<void(const std::vector<ZipArchive::Element>&)>& visit;
  std::vector<ZipArchive::Element> path;
  std::exception_ptr error;

  static std::string local(std::string_view name) {
    return std::string(name.substr(name.find(':') + 1));
  }

  /// An exception must not pass through Expat's C.
  static void guarded(void* data, const std::function<void(XmlWalk&)>& step) {
    XmlWalk& walk = *static_cast<XmlWalk*>(data);
    try {
      if (!walk.error) step(walk);
    } catch (...) {
      walk.error = std::current_exception();
      XML_StopParser(walk.parser, XML_FALSE);
    }
  }

  static void open(void* data, const char* name, const char** attributes) {
    guarded(data, [&](XmlWalk& walk) {
      if (walk.path.size() == kDeepestElement) XML_StopParser(walk.parser, XML_FALSE);
      walk.path.push_back({local(name)});
      for (; *attributes != nullptr; attributes += 2)
        walk.path.back().attributes[local(attributes[0])] = attributes[1];
    });
  }

  static void close(void* data, const char* /*name*/) {
    guarded(data, [](XmlWalk& walk) {
      walk.visit(walk.path);
      walk.path.pop_back();
    });
  }

  static void text(void* data, const char* letters, int length) {
    guarded(data, [&](XmlWalk& walk) {
      walk.path.back().text.append(letters, static_cast<size_t>(length));
    });
  }
};

}  // namespace

ZipArchive::ZipArchive(std::string bytes, std::string name)
    : bytes_(std::move(bytes)), name_(std::move(name)) {
  zip_source_t* source = zip_source_buffer_create(bytes_.data(), bytes_.size(), 0, nullptr);
  zip_t* opened = zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (opened == nullptr) {
    zip_source_free(source);
    fail(
        "{} is a workbook or a zip archive that is cut short or damaged; fetch it again, or save "
        "it as CSV",
        name_);
  }
  archive_.reset(opened, zip_discard);
}

std::string ZipArchive::find(const std::string& file_name) const {
  const zip_int64_t index =
      zip_name_locate(archive_.get(), file_name.c_str(), ZIP_FL_NOCASE | ZIP_FL_NODIR);
  const char* name = index < 0 ? nullptr : zip_get_name(archive_.get(), index, 0);
  return name == nullptr ? "" : name;
}

std::string ZipArchive::read(const std::string& part) const {
  zip_stat_t entry;
  if (zip_stat(archive_.get(), part.c_str(), ZIP_FL_NOCASE, &entry) != 0)
    fail("{} lacks its part {}; save it again", name_, shown(part));
  if (entry.size > limits::kWholeFileBytes)
    fail("{}: the part {} unpacks to {} bytes, over the limit of {}; crop it, or save it as CSV",
         name_, shown(part), entry.size, limits::kWholeFileBytes);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive_.get(), entry.index, 0), zip_fclose);
  std::string bytes;
  std::string buffer(size_t{1} << 16, '\0');
  // The stated size may be false, so memory grows only with what comes out.
  zip_int64_t count = file ? 1 : -1;
  while (count > 0 && bytes.size() <= entry.size &&
         (count = zip_fread(file.get(), buffer.data(), buffer.size())) > 0)
    bytes.append(buffer.data(), count);
  if (count != 0 || bytes.size() != entry.size)
    fail("{}: the part {} is damaged or has a password; save the file again", name_, shown(part));
  return bytes;
}

void ZipArchive::read_xml(const std::string& part,
                          const std::function<void(const std::vector<Element>&)>& visit) const {
  const std::string text = read(part);
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  XmlWalk walk{parser.get(), visit};
  XML_SetUserData(parser.get(), &walk);
  XML_SetElementHandler(parser.get(), XmlWalk::open, XmlWalk::close);
  XML_SetCharacterDataHandler(parser.get(), XmlWalk::text);
  const XML_Status status =
      XML_Parse(parser.get(), text.data(), static_cast<int>(text.size()), XML_TRUE);
  if (walk.error) std::rethrow_exception(walk.error);
  if (status != XML_STATUS_OK) {
    fail("{}: the part {} is no sound XML at line {} ({}); save the file again", name_, shown(part),
         XML_GetCurrentLineNumber(parser.get()), XML_ErrorString(XML_GetErrorCode(parser.get())));
  }
}

std::string zipped(const std::vector<std::pair<std::string, std::string>>& parts) {
  const std::unique_ptr<zip_source_t, void (*)(zip_source_t*)> sink(
      zip_source_buffer_create(nullptr, 0, 0, nullptr), zip_source_free);
  zip_source_keep(sink.get());
  zip_t* archive = zip_open_from_source(sink.get(), ZIP_TRUNCATE, nullptr);
  for (const auto& [name, bytes] : parts)
    zip_file_add(archive, name.c_str(), zip_source_buffer(archive, bytes.data(), bytes.size(), 0),
                 0);
  zip_stat_t written;
  if (zip_close(archive) != 0 || zip_source_stat(sink.get(), &written) != 0 ||
      zip_source_open(sink.get()) != 0)
    throw std::runtime_error("the zip file could not be made");
  std::string bytes(written.size, '\0');
  zip_source_read(sink.get(), bytes.data(), bytes.size());
  zip_source_close(sink.get());
  return bytes;
}

}  // namespace loeve
