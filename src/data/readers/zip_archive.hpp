#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

struct zip;

namespace loeve {

/// A zip file in memory. Its errors name the file.
class ZipArchive {
 public:
  ZipArchive(std::string bytes, std::string name);

  const std::string& name() const { return name_; }
  /// The full name of the part that is called so, in any case and any folder; or empty.
  std::string find(const std::string& file_name) const;
  /// Refuses a part above `limits::kWholeFileBytes` before it unpacks it.
  std::string read(const std::string& part) const;

  struct Element {
    std::string name;  ///< Without its namespace, as are those of the attributes.
    std::map<std::string, std::string> attributes;
    std::string text;

    std::string attribute(const std::string& key) const {
      return attributes.contains(key) ? attributes.at(key) : "";
    }
  };
  /// Calls `visit` at the end of each element of an XML part, with the path from the root to it.
  void read_xml(const std::string& part,
                const std::function<void(const std::vector<Element>&)>& visit) const;

 private:
  std::string bytes_;
  std::string name_;
  std::shared_ptr<::zip> archive_;
};

/// The bytes of a zip file with these parts.
std::string zipped(const std::vector<std::pair<std::string, std::string>>& parts);

}  // namespace loeve
