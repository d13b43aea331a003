#include <fmt/ranges.h>
#include <openssl/evp.h>
#include <cmath>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/readers/maps/formats.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {
namespace {

constexpr const char* kX3pRecords = R"(<?xml version="1.0" encoding="UTF-8"?>
<p:ISO5436_2 xmlns:p="http://www.opengps.eu/2008/ISO5436_2">
<Record1><Revision>ISO5436 - 2000</Revision><FeatureType>SUR</FeatureType><Axes>
<CX><AxisType>I</AxisType><DataType>D</DataType><Increment>{}</Increment><Offset>{}</Offset></CX>
<CY><AxisType>I</AxisType><DataType>D</DataType><Increment>{}</Increment><Offset>{}</Offset></CY>
<CZ><AxisType>A</AxisType><DataType>D</DataType><Increment>1</Increment><Offset>0</Offset></CZ>
</Axes></Record1>
<Record3><MatrixDimension><SizeX>{}</SizeX><SizeY>{}</SizeY><SizeZ>1</SizeZ></MatrixDimension>
<DataLink><PointDataLink>bindata/data.bin</PointDataLink>
<MD5ChecksumPointData>{}</MD5ChecksumPointData></DataLink></Record3>
<Record4><ChecksumFile>md5checksum.hex</ChecksumFile></Record4>
</p:ISO5436_2>
)";

std::string md5_of(std::string_view bytes) {
  std::array<unsigned char, 16> digest{};
  if (EVP_Digest(bytes.data(), bytes.size(), digest.data(), nullptr, EVP_md5(), nullptr) != 1)
    fail("this system has no MD5, which X3P needs; write a TIFF file");
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

/// The entries of main.xml as "parent/name", and the heights if it lists them.
struct X3pRecords {
  explicit X3pRecords(const ZipArchive& archive) : name(archive.name()) {
    archive.read_xml(archive.find("main.xml"), [&](const std::vector<ZipArchive::Element>& path) {
      if (path.size() < 2) return;
      const std::string_view text = trim(path.back().text);
      if (path.back().name != "Datum") {
        if (entries.size() < 1000) entries[path.end()[-2].name + "/" + path.back().name] = text;
      } else if (listed.size() <= limits::kFieldRows) {
        listed.push_back(text.empty() || lower(text) == "nan" ? std::nan("")
                                                              : number_in(text, "Datum"));
      }
    });
  }

  double number_in(std::string_view text, const std::string& key) const {
    const std::optional<double> value = parse_number(text, '.');
    if (!value)
      fail("{}: {} is {}, but must be a number; save the file again", name, key, shown(text));
    return *value;
  }
  double number(const std::string& key, double otherwise) {
    return entries[key].empty() ? otherwise : number_in(entries[key], key);
  }

  std::string name;
  std::map<std::string, std::string> entries;
  std::vector<double> listed;
};

void read_linked_heights(const ZipArchive& archive, X3pRecords& records, HeightMap& map) {
  const std::string main = archive.find("main.xml");
  const auto linked = [&](const char* key) {
    return archive.read(main.substr(0, main.rfind('/') + 1) + records.entries[key]);
  };
  const std::string& code = records.entries["CZ/DataType"];
  const NumberType type = code == "I"   ? NumberType{'i', 2}
                          : code == "L" ? NumberType{'i', 4}
                          : code == "F" ? NumberType{'f', 4}
                                        : NumberType{'f', 8};
  const std::string bytes = linked("DataLink/PointDataLink");
  const bool has_mask = !records.entries["DataLink/ValidPointsLink"].empty();
  const std::string mask = has_mask ? linked("DataLink/ValidPointsLink") : "";
  if (bytes.size() != map.heights.size() * type.size ||
      (has_mask && 8 * mask.size() < map.heights.size()))
    fail("{} has {} bytes of heights, which do not fit {} by {} cells; save it again",
         archive.name(), bytes.size(), map.rows, map.columns);
  for (size_t i = 0; i < map.heights.size(); ++i) {
    if (!has_mask || (static_cast<unsigned char>(mask[i / 8]) >> i % 8 & 1U) == 1)
      map.heights[i] = type.read(&bytes[i * type.size]);
  }
}

}  // namespace

bool is_x3p(const ZipArchive& archive) {
  return !archive.find("main.xml").empty();
}

HeightMap read_x3p(const ZipArchive& archive) {
  X3pRecords records(archive);
  if (records.entries["CX/AxisType"] != "I" || records.entries["CY/AxisType"] == "A" ||
      records.number("MatrixDimension/SizeZ", 1) != 1)
    fail(
        "{} holds a cloud of points or several layers, not one even grid; export its points as CSV",
        archive.name());
  HeightMap map = HeightMap::of_size(records.number("MatrixDimension/SizeY", 0),
                                     records.number("MatrixDimension/SizeX", 0), archive.name());
  map.set_axes({records.number("CX/Offset", 0), records.number("CX/Increment", 0)},
               {records.number("CY/Offset", 0), records.number("CY/Increment", 0)}, archive.name());
  if (records.listed.empty()) {
    read_linked_heights(archive, records, map);
  } else if (records.listed.size() == map.heights.size()) {
    map.heights = records.listed;
  } else {
    fail("{} lists {} heights for {} by {} cells; save it again", archive.name(),
         records.listed.size(), map.rows, map.columns);
  }
  const HeightMap::Axis z{records.number("CZ/Offset", 0), records.number("CZ/Increment", 1)};
  for (double& height : map.heights) height = z.first + z.step * height;
  map.unit = "m";
  return map;
}

std::string encode_x3p(const HeightMap& map) {
  const std::string heights(reinterpret_cast<const char*>(map.heights.data()),
                            map.heights.size() * sizeof(double));
  const std::string records = fmt::format(kX3pRecords, map.x.step, map.x.first, map.y.step,
                                          map.y.first, map.columns, map.rows, md5_of(heights));
  return zipped({{"main.xml", records},
                 {"bindata/data.bin", heights},
                 {"md5checksum.hex", md5_of(records) + " *main.xml\n"}});
}

}  // namespace loeve
