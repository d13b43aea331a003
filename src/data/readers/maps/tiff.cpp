#include <tiffio.h>
#include <algorithm>
#include <cmath>
#include <cstring>
#include <span>
#include <utility>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "data/readers/maps/formats.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {
namespace {

enum GeoTag : uint32_t {
  kPixelScale = 33550,
  kTiePoint = 33922,
  kTransformation = 34264,
  kGeoKeys = 34735,
  kGdalMetadata = 42112,
  kNoData = 42113
};

enum GeoKey : uint16_t { kRasterType = 1025, kVerticalSystem = 4096 };

/// A TIFF file in memory, to read or to write.
class TiffFile {
 public:
  TiffFile(std::string contents, const char* mode) : bytes(std::move(contents)) {
    // libtiff would print its own messages.
    TIFFSetErrorHandler(nullptr);
    TIFFSetWarningHandler(nullptr);
    handle_.reset(TIFFClientOpen(
        "", mode, this, read, write, seek, [](thandle_t) { return 0; },
        [](thandle_t self) -> toff_t { return of(self).bytes.size(); }, nullptr, nullptr));
  }

  TIFF* get() const { return handle_.get(); }

  template <typename T>
  T field(uint32_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(get(), tag, &value);
    return value;
  }

  /// A tag that libtiff does not know, if it has this type.
  template <typename T>
  std::span<const T> list(uint32_t tag, TIFFDataType type) const {
    const TIFFField* known = TIFFFindField(get(), tag, type);
    uint32_t count = 0;
    T* values = nullptr;
    if (known == nullptr) return {};
    if (TIFFFieldPassCount(known) == 0) {
      if (type != TIFF_ASCII || TIFFGetField(get(), tag, &values) != 1) return {};
      return {values, std::strlen(reinterpret_cast<const char*>(values))};
    }
    return TIFFGetField(get(), tag, &count, &values) == 1 ? std::span<const T>(values, count)
                                                          : std::span<const T>();
  }

  std::string bytes;

 private:
  static TiffFile& of(thandle_t self) { return *static_cast<TiffFile*>(self); }

  static tmsize_t read(thandle_t self, void* to, tmsize_t count) {
    TiffFile& file = of(self);
    const size_t copied =
        file.at_ < file.bytes.size() ? file.bytes.copy(static_cast<char*>(to), count, file.at_) : 0;
    file.at_ += copied;
    return static_cast<tmsize_t>(copied);
  }

  static tmsize_t write(thandle_t self, void* from, tmsize_t count) {
    TiffFile& file = of(self);
    file.bytes.resize(std::max(file.bytes.size(), file.at_ + count));
    std::memcpy(&file.bytes[file.at_], from, count);
    file.at_ += count;
    return count;
  }

  static toff_t seek(thandle_t self, toff_t offset, int origin) {
    TiffFile& file = of(self);
    return file.at_ = offset + (origin == SEEK_CUR   ? file.at_
                                : origin == SEEK_END ? file.bytes.size()
                                                     : 0);
  }

  size_t at_ = 0;
  std::unique_ptr<TIFF, void (*)(TIFF*)> handle_{nullptr, TIFFClose};
};

/// The cells of the file's present image, row after row. A strip is a tile as wide as the map. A
/// sparse file leaves out the tiles that hold nothing but `absent`.
std::vector<double> read_cells(const TiffFile& file, const HeightMap& map, const NumberType& type,
                               double absent, const std::string& name) {
  const bool is_tiled = TIFFIsTiled(file.get()) != 0;
  const size_t width = is_tiled ? file.field<uint32_t>(TIFFTAG_TILEWIDTH) : map.columns;
  const size_t height =
      is_tiled ? file.field<uint32_t>(TIFFTAG_TILELENGTH)
               : std::min<size_t>(file.field<uint32_t>(TIFFTAG_ROWSPERSTRIP), map.rows);
  if (width * height == 0 || width * height > 4 * limits::kFieldRows)
    fail("{} has tiles of {} by {} cells; save it again", name, width, height);
  // A mask may have one bit for each cell, and its type then has no size.
  const size_t row_bytes = type.size == 0 ? (width + 7) / 8 : width * type.size;
  std::string tile(row_bytes * height, '\0');
  const auto cell = [&](size_t i, size_t j) -> double {
    if (type.size > 0) return type.read(&tile[i * row_bytes + j * type.size]);
    return static_cast<unsigned char>(tile[i * row_bytes + j / 8]) >> (7 - j % 8) & 1U;
  };
  std::vector<double> cells(map.rows * map.columns, absent);
  uint32_t index = 0;
  for (size_t top = 0; top < map.rows; top += height) {
    for (size_t left = 0; left < map.columns; left += width, ++index) {
      int is_damaged = 0;
      if (TIFFGetStrileOffsetWithErr(file.get(), index, &is_damaged) == 0 && is_damaged == 0)
        continue;
      const size_t rows = std::min(height, map.rows - top);
      const tmsize_t got = (is_tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(
          file.get(), index, tile.data(), std::ssize(tile));
      if (std::cmp_less(got, rows * row_bytes))
        fail(
            "{} is cut short or damaged, or has a compression that this system lacks; save it "
            "again",
            name);
      for (size_t i = 0; i < rows; ++i) {
        for (size_t j = 0; j < std::min(width, map.columns - left); ++j)
          cells[(top + i) * map.columns + left + j] = cell(i, j);
      }
    }
  }
  return cells;
}

std::string text_of_tag(const TiffFile& file, uint32_t tag) {
  const std::span<const char> text = file.list<char>(tag, TIFF_ASCII);
  return {text.begin(), std::ranges::find(text, '\0')};
}

void read_heights(const TiffFile& file, HeightMap& map, const std::string& name) {
  const std::string missing = text_of_tag(file, kNoData);
  map.heights = read_cells(file, map, map.type, missing.empty() ? 0 : std::nan(""), name);
  if (const auto marker = parse_number(missing, '.'))
    std::ranges::replace(map.heights, map.type.stored(*marker), std::nan(""));
}

/// Makes holes where the file's present image, a mask, is zero.
void apply_mask(const TiffFile& file, HeightMap& map, const std::string& name) {
  const size_t bits = file.field<uint16_t>(TIFFTAG_BITSPERSAMPLE);
  if (file.field<uint32_t>(TIFFTAG_IMAGELENGTH) != map.rows ||
      file.field<uint32_t>(TIFFTAG_IMAGEWIDTH) != map.columns ||
      file.field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL) != 1 || (bits != 1 && bits != 8))
    fail("{} has a mask that does not fit its image; save it again", name);
  const std::vector<double> mask = read_cells(file, map, {'u', bits / 8}, 0, name);
  for (size_t i = 0; i < mask.size(); ++i) {
    if (mask[i] == 0) map.heights[i] = std::nan("");
  }
}

/// The value of a key that GeoTIFF's directory holds itself.
std::optional<uint16_t> geo_key(const TiffFile& file, GeoKey key) {
  const std::span<const uint16_t> keys = file.list<uint16_t>(kGeoKeys, TIFF_SHORT);
  for (size_t i = 4; i + 3 < keys.size(); i += 4) {
    if (keys[i] == key) return keys[i + 3];
  }
  return std::nullopt;
}

/// GDAL writes the scale as <Item role="scale">0.1</Item>, and the offset likewise. With a vertical
/// coordinate system, they are the third entries of GeoTIFF's scale and tie point instead.
void read_height_scale(const TiffFile& file, HeightMap& map) {
  const std::span<const double> scale = file.list<double>(kPixelScale, TIFF_DOUBLE);
  const std::span<const double> tie = file.list<double>(kTiePoint, TIFF_DOUBLE);
  if (geo_key(file, kVerticalSystem) && scale.size() >= 3 && tie.size() >= 6 && scale[2] != 0)
    map.z = {tie[5] - tie[2] * scale[2], scale[2]};
  const std::string items = text_of_tag(file, kGdalMetadata);
  for (const auto& [role, value] :
       {std::pair("scale", &map.z.step), std::pair("offset", &map.z.first)}) {
    const size_t start = items.find('>', items.find(fmt::format("role=\"{}\"", role)));
    if (start == std::string::npos) continue;
    const auto number =
        parse_number(items.substr(start + 1, items.find('<', start) - start - 1), '.');
    if (number) *value = *number;
  }
}

void read_geography(const TiffFile& file, HeightMap& map, const std::string& name) {
  // A coordinate is a pixel's corner, unless the raster is of points.
  const double half = geo_key(file, kRasterType) == 2 ? 0 : 0.5;
  const std::span<const double> scale = file.list<double>(kPixelScale, TIFF_DOUBLE);
  const std::span<const double> tie = file.list<double>(kTiePoint, TIFF_DOUBLE);
  const std::span<const double> matrix = file.list<double>(kTransformation, TIFF_DOUBLE);
  if (scale.size() >= 2 && tie.size() >= 6) {
    map.set_axes({tie[3] + (half - tie[0]) * scale[0], scale[0]},
                 {tie[4] - (half - tie[1]) * scale[1], -scale[1]}, name);
  } else if (matrix.size() == 16 && matrix[1] == 0 && matrix[4] == 0) {
    map.set_axes({matrix[3] + half * matrix[0], matrix[0]},
                 {matrix[7] + half * matrix[5], matrix[5]}, name);
  }
}

}  // namespace

bool is_tiff(std::string_view start) {
  using namespace std::string_view_literals;
  return std::ranges::count(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
                            start.substr(0, 4)) > 0;
}

HeightMap read_tiff(std::string bytes, const std::string& name) {
  const TiffFile file(std::move(bytes), "rm");
  if (file.get() == nullptr)
    fail("{} is a TIFF file that is cut short or damaged; save it again", name);
  const auto format = file.field<uint16_t>(TIFFTAG_SAMPLEFORMAT);
  const auto bits = file.field<uint16_t>(TIFFTAG_BITSPERSAMPLE);
  const NumberType type{format == SAMPLEFORMAT_IEEEFP ? 'f'
                        : format == SAMPLEFORMAT_INT  ? 'i'
                        : format == SAMPLEFORMAT_UINT ? 'u'
                                                      : '?',
                        bits / size_t{8}};
  if (const auto bands = file.field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL);
      bands != 1 || bits % 8 != 0 || !type.is_known())
    fail(
        "{} has {} bands of {} bits, but a height map has one band of 8 to 64; save one band as "
        "real numbers",
        name, bands, bits);
  HeightMap map = HeightMap::of_size(file.field<uint32_t>(TIFFTAG_IMAGELENGTH),
                                     file.field<uint32_t>(TIFFTAG_IMAGEWIDTH), name);
  map.type = type;
  read_heights(file, map, name);
  read_height_scale(file, map);
  read_geography(file, map, name);
  // Later pages may be previews or masks of the first, but no further maps.
  while (TIFFReadDirectory(file.get()) != 0) {
    const uint32_t kind =
        file.field<uint32_t>(TIFFTAG_SUBFILETYPE) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK);
    if (kind == FILETYPE_MASK) apply_mask(file, map, name);
    if (kind == 0) fail("{} holds several images; save the one that you want on its own", name);
  }
  return map;
}

std::string encode_tiff(const HeightMap& map) {
  TiffFile file("", "w");
  TIFF* tiff = file.get();
  for (const auto& [tag, value] : std::initializer_list<std::pair<uint32_t, size_t>>{
           {TIFFTAG_IMAGEWIDTH, map.columns},
           {TIFFTAG_IMAGELENGTH, map.rows},
           {TIFFTAG_BITSPERSAMPLE, 64},
           {TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP},
           {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK},
           {TIFFTAG_ROWSPERSTRIP, 1}}) {
    TIFFSetField(tiff, tag, static_cast<uint32_t>(value));
  }
  std::string label = "GeoTIFF";
  const std::array<TIFFFieldInfo, 2> tags = {
      {{kPixelScale, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, label.data()},
       {kTiePoint, -1, -1, TIFF_DOUBLE, FIELD_CUSTOM, 1, 1, label.data()}}};
  if (map.has_coordinates) {
    TIFFMergeFieldInfo(tiff, tags.data(), tags.size());
    TIFFSetField(tiff, kPixelScale, 3, std::array{map.x.step, map.y.step, 0.0}.data());
    TIFFSetField(tiff, kTiePoint, 6,
                 std::array{0.0, 0.0, 0.0, map.x.first - map.x.step / 2,
                            map.y.at(map.rows) - map.y.step / 2, 0.0}
                     .data());
  }
  for (size_t row = 0; row < map.rows; ++row) {
    // A map with coordinates has its greatest y at the top.
    const double* first =
        &map.heights[(map.has_coordinates ? map.rows - 1 - row : row) * map.columns];
    TIFFWriteScanline(tiff, std::vector(first, first + map.columns).data(),
                      static_cast<uint32_t>(row), 0);
  }
  if (TIFFFlush(tiff) != 1) throw std::runtime_error("the TIFF file could not be made");
  return file.bytes;
}

void apply_tiff_mask(std::string bytes, HeightMap& map, const std::string& name) {
  const TiffFile file(std::move(bytes), "rm");
  if (file.get() == nullptr)
    fail("{} is a mask that is cut short or damaged; save it again, or remove it", name);
  apply_mask(file, map, name);
}

}  // namespace loeve
